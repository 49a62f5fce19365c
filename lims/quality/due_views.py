"""Due dates as a list, a calendar, an export and a feed."""

import calendar
from collections import defaultdict
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from lims.accounts.models import User
from lims.core.access import PUBLIC, STAFF, user_of
from lims.core.error_pages import error_response
from lims.core.forms import DateField, Form, build_form, require_valid
from lims.core.listing import export_table
from lims.core.pages import page_of
from lims.core.ratelimit import client_address, seconds_to_wait
from lims.customers.models import Customer
from lims.quality import feed
from lims.quality.due import KINDS, OWN_KINDS, STATES, DueList
from lims.quality.models import Feed

SHOWN_PER_DAY = 4
FEEDS_PER_MINUTE = 60
ANY = [("", _("All"))]


class DueFilters(Form):
    kind = forms.ChoiceField(
        label=_("Kind"), required=False, choices=[*ANY, ("own", _("All of our own")), *KINDS.items()]
    )
    state = forms.ChoiceField(label=_("Status"), required=False, choices=[*ANY, *STATES.items()])
    customer = forms.ModelChoiceField(Customer.objects.all(), label=_("Customer"), required=False)
    since = DateField(label=_("Since"), required=False)
    until = DateField(label=_("Until"), required=False)


def filtered(user: User, query: Any) -> tuple[DueList, Form]:
    form = build_form(DueFilters, user, data=query)
    require_valid(form)
    values = dict(form.cleaned_data)
    kind = values.pop("kind")
    kinds = OWN_KINDS if kind == "own" else [kind] if kind else tuple(KINDS)
    return DueList(user, kinds, **values), form


class _Sliceable:
    """Lets `page_of` ask a due list for a page."""

    def __init__(self, dues: DueList) -> None:
        self.dues = dues

    def __getitem__(self, part: slice) -> Any:
        return islice(self.dues.entries(part.stop), part.start, None)


def _context(request: HttpRequest) -> tuple[DueList, dict[str, Any]]:
    user, context = (
        user_of(request),
        {"is_filtered": any(request.GET.get(name) for name in DueFilters.base_fields)},
    )
    try:
        dues, form = filtered(user, request.GET)
    except ValidationError as error:
        form = build_form(DueFilters, user, data=request.GET)
        return DueList(user, ()), {**context, "form": form, "faults": error.messages}
    return dues, {**context, "form": form, "feed_url": request.build_absolute_uri(feed.feed_path(user))}


@STAFF
def due_list(request: HttpRequest) -> HttpResponse:
    dues, context = _context(request)
    return render(request, "quality/due_list.html", context | {"page": page_of(_Sliceable(dues), request)})


@STAFF
def due_calendar(request: HttpRequest) -> HttpResponse:
    dues, context = _context(request)
    try:
        month = date.fromisoformat(f"{request.GET['month']}-01")
    except (KeyError, ValueError):
        month = dues.today.replace(day=1)
    month = month.replace(year=min(max(month.year, 1900), 2999))
    weeks = calendar.Calendar().monthdatescalendar(month.year, month.month)
    in_view = replace(
        dues, since=max(weeks[0][0], dues.since or date.min), until=min(weeks[-1][-1], dues.until or date.max)
    )
    by_day = defaultdict(list)
    for due in in_view.first_of_each_day(SHOWN_PER_DAY + 1):
        by_day[due.date].append(due)
    context |= {
        "month": month,
        "today": dues.today,
        "previous": f"{month - relativedelta(months=1):%Y-%m}",
        "next": f"{month + relativedelta(months=1):%Y-%m}",
        "weeks": [
            [(day, by_day[day][:SHOWN_PER_DAY], len(by_day[day]) > SHOWN_PER_DAY) for day in week]
            for week in weeks
        ],
    }
    return render(request, "quality/due_calendar.html", context)


def export(user: User, query: Any) -> HttpResponseBase:
    headers = [gettext("Date"), gettext("Status"), gettext("Kind"), gettext("Name"), gettext("Customer")]
    cells = (
        [due.date, str(due.badge), str(due.label), str(due.subject), str(due.customer or "")]
        for due in filtered(user, query)[0].entries()
    )
    return export_table("due", query.get("as", "xlsx"), headers, cells)


@STAFF
def due_export(request: HttpRequest) -> HttpResponseBase:
    return export(user_of(request), request.GET)


@PUBLIC
def due_feed(request: HttpRequest, key: str) -> HttpResponse:
    if seconds_to_wait(f"feed:{client_address(request)}", FEEDS_PER_MINUTE):
        return error_response(
            request, 429, "throttled", gettext("Too many attempts from this address. Wait a minute.")
        )
    user = get_object_or_404(Feed, key=key).user
    if not STAFF.allows(user):
        raise Http404
    with translation.override(user.language or translation.get_language()):
        content = feed.as_calendar(filtered(user, request.GET)[0])
    return HttpResponse(content, content_type="text/calendar; charset=utf-8")


@STAFF
@require_POST
def renew_feed(request: HttpRequest) -> HttpResponse:
    feed.renew_feed(user_of(request))
    messages.success(request, gettext("The feed has a new address. The old one no longer works."))
    return redirect("due")
