"""The customer's pages. They name each thing that they show, so nothing new in a model reaches a customer."""

from collections.abc import Callable, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from lims.accounts.sign_in import start_session
from lims.certificates.downloads import archive
from lims.certificates.models import Certificate
from lims.core import registry
from lims.core.access import CUSTOMER, PUBLIC, scope, user_of
from lims.core.columns import Column, as_cell, columns_of
from lims.core.error_pages import error_response
from lims.core.files import attachment
from lims.core.form_pages import form_page
from lims.core.listing import Listing, export_table
from lims.core.pages import page_of
from lims.equipment.models import Instrument
from lims.jobs.models import Job
from lims.notices.models import Notice
from lims.portal import selectors, services
from lims.portal.forms import JoiningForm

ON_HOME = 5
MAX_IN_ZIP = 2000
_RANGE = Column("range_text", _("Range"))
_ITEM = [
    Column("instrument__display_name", _("Instrument")),
    "instrument__serial",
    # An instrument that has changed hands bears its new owner's number.
    Column(
        "instrument__customer_number",
        value=lambda row: (
            row.instrument.customer_number if row.instrument.customer_id == row.customer_id else ""
        ),
    ),
]
INSTRUMENT_COLUMNS: list[Any] = [
    *("code", Column("display_name", _("Name")), "maker", "model", "serial", "customer_number", _RANGE),
    *("division", "location", "last_calibrated", "due_date"),
]
JOB_COLUMNS: list[Any] = [
    *("number", *_ITEM, "kind", Column("progress", _("Progress"))),
    *("intake__received_on", "promised_on", "handed_back_on", "mishap", "mishap_reason"),
]
CERTIFICATE_COLUMNS: list[Any] = [
    "number",
    "document",
    "status",
    *_ITEM,
    "measured_on",
    "issued_on",
    "valid_until",
]


@PUBLIC
@never_cache
def join(request: HttpRequest, pk: int, key: str) -> HttpResponseBase:
    if (invitation := selectors.open_invitation(pk, key)) is None:
        message = gettext("This invitation has expired or has been used. Sign in, or ask for a new one.")
        return error_response(request, 404, "not_found", message)

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        start_session(request, services.join(invitation, language=get_language() or "", **values))
        return redirect("portal")

    return form_page(
        request,
        JoiningForm,
        submit,
        subject=invitation,
        template="core/public_form.html",
        title=gettext("Welcome"),
        help=gettext("Choose a password to see the instruments and certificates of %(customer)s.")
        % {"customer": invitation.customer},
        button=gettext("Create my account"),
    )


def _page(request: HttpRequest, name: str, **context: Any) -> HttpResponseBase:
    today = timezone.localdate()
    common = {
        "customer": selectors.customer_of(user_of(request)),
        "today": today,
        "soon": today + selectors.DUE_SOON,
    }
    return render(request, f"portal/{name}.html", common | context)


@CUSTOMER
@require_safe
def home(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    instruments = scope(user, Instrument.objects.filter(retired=False))
    due = instruments.filter(due_date__lte=timezone.localdate() + selectors.DUE_SOON).order_by(
        "due_date", "pk"
    )
    jobs, certificates = selectors.jobs_in_hand(user), selectors.certificates_of(user)
    return _page(
        request,
        "home",
        counts={"due": due.count(), "jobs": jobs.count(), "certificates": certificates.count()},
        due=selectors.with_whereabouts(due)[:ON_HOME],
        jobs=jobs[:ON_HOME],
        certificates=certificates[:ON_HOME],
        notices=scope(user, Notice.objects.filter(read_at=None)).order_by("-pk")[:3],
    )


def _list(
    request: HttpRequest,
    model: Any,
    name: str,
    columns: Sequence[Any],
    refine: Callable[[QuerySet[Any]], QuerySet[Any]] = lambda rows: rows,
) -> HttpResponseBase:
    """With the search and the filters that the customer's API has."""
    resource = registry.resource_of(model)
    assert resource is not None
    listing = Listing(resource, request.user, request.GET)
    try:
        rows, faults = listing.rows(), []
        if model is Certificate and request.GET.get("as") == "zip":
            return _zip(request, rows)
        if file_type := request.GET.get("as"):
            found = columns_of(model, columns)
            cells = ([as_cell(column.of(row)) for column in found] for row in rows.iterator(2000))
            return export_table(name, file_type, [str(column.label) for column in found], cells)
    except ValidationError as error:
        rows, faults = model.objects.none(), error.messages
    is_filtered = any(value for key, value in request.GET.items() if key not in ("ordering", "page"))
    page = page_of(refine(rows), request)
    return _page(
        request,
        name,
        title=resource.title,
        listing=listing,
        page=page,
        faults=faults,
        is_filtered=is_filtered,
    )


def _zip(request: HttpRequest, rows: QuerySet[Certificate]) -> HttpResponseBase:
    if ticked := request.GET.getlist("id"):
        rows = rows.filter(pk__in=[key for key in ticked if key.isdecimal() and len(key) < 19])
    if not 0 < rows.count() <= MAX_IN_ZIP:
        raise ValidationError(
            gettext("A ZIP takes 1 to %(most)s certificates. Change the filters.") % {"most": MAX_IN_ZIP}
        )
    return attachment(archive(rows.iterator(50)), f"certificates-{timezone.localdate()}.zip")


@CUSTOMER
@require_safe
def instruments(request: HttpRequest) -> HttpResponseBase:
    return _list(request, Instrument, "instruments", INSTRUMENT_COLUMNS, selectors.with_whereabouts)


@CUSTOMER
@require_safe
def jobs(request: HttpRequest) -> HttpResponseBase:
    return _list(request, Job, "jobs", JOB_COLUMNS)


@CUSTOMER
@require_safe
def certificates(request: HttpRequest) -> HttpResponseBase:
    return _list(request, Certificate, "certificates", CERTIFICATE_COLUMNS)


@CUSTOMER
@require_safe
def instrument(request: HttpRequest, pk: int) -> HttpResponseBase:
    user = user_of(request)
    found = get_object_or_404(selectors.with_whereabouts(scope(user, Instrument.objects.all())), pk=pk)
    facts = [(column.label, column.of(found)) for column in columns_of(Instrument, INSTRUMENT_COLUMNS)]
    return _page(
        request,
        "instrument",
        instrument=found,
        details=[fact for fact in facts if fact[1]],
        jobs=selectors.jobs_in_hand(user).filter(instrument=found),
        certificates=selectors.certificates_of(user).filter(instrument=found).order_by("-measured_on", "-pk"),
    )
