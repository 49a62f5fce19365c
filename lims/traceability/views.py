"""The page of all that rests on a standard."""

from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from lims.core import registry
from lims.core.access import STAFF, scope
from lims.core.columns import Column, as_cell, columns_of
from lims.core.forms import require_valid
from lims.core.listing import export_table
from lims.core.pages import page_of
from lims.standards.models import Standard
from lims.traceability.affected import Reach
from lims.traceability.forms import PeriodForm


def reach_asked(user: Any, pk: int, query: Any) -> Reach:
    """From the day asked for; without one, from the start of its suspension, or else for all time."""
    standard, form = get_object_or_404(scope(user, Standard.objects.all()), pk=pk), PeriodForm(query)
    require_valid(form)
    since = form.cleaned_data["since"] if "since" in query else standard.suspended_from
    return Reach(standard, since, form.cleaned_data["before"])


def certificates_for(user: Any, reach: Reach) -> Any:
    return scope(user, reach.certificates()).prefetch_related("customer", "instrument")


def affected_context(reach: Reach, rows: list[Any]) -> dict[str, Any]:
    """For `traceability/reached.html`, which shows `rows` of the certificates."""
    routes, customers = reach.routes(rows), reach.customers()
    columns = [
        *("number", "customer", "instrument", "measured_on", "document", "status"),
        Column("through", _("Measured against"), lambda row: routes[row.pk].through.code),
        Column("links", _("Links"), lambda row: routes[row.pk].links, numeric=True),
    ]
    return {
        "certificates": rows,
        "columns": columns,
        "customers": customers,
        "total": sum(customer["count"] for customer in customers),
        "standards": reach.standards(),
        "jobs": reach.open_jobs(),
    }


@STAFF
def affected(request: HttpRequest, pk: int) -> HttpResponseBase:
    form = PeriodForm(request.GET)
    reach = reach_asked(request.user, pk, request.GET if form.is_valid() else {})
    if request.GET.get("as") in ("xlsx", "csv"):
        return export(request.user, reach, request.GET["as"])
    if form.is_valid() and "since" not in request.GET:
        form = PeriodForm(initial={"since": reach.standard.suspended_from})
    page = page_of(certificates_for(request.user, reach), request)
    context = {
        "page": page,
        "resource": registry.resource_of(Standard),
        "object": reach.standard,
        "form": form,
        "suspension": reach.standard.suspensions.filter(lifted_on=None).first(),
    }
    return render(request, "traceability/affected.html", context | affected_context(reach, page["rows"]))


def export(user: Any, reach: Reach, file_type: str) -> HttpResponseBase:
    rows = certificates_for(user, reach)
    names = ["number", "measured_on", "document", "status", "instrument", "customer"]
    columns = columns_of(rows.model, [*names, "customer__contact", "customer__phone", "customer__email"])
    cells = ([as_cell(column.of(row)) for column in columns] for row in rows.iterator(2000))
    return export_table("affected", file_type, [str(column.label) for column in columns], cells)
