from typing import Any

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from lims.benches import connecting, pairing
from lims.benches.live import live, orders
from lims.benches.models import Bench, Connection, Mode
from lims.core.access import QUALITY, STAFF, TECHNICIAN, user_of
from lims.core.form_pages import form_page
from lims.core.forms import Form


@QUALITY
@never_cache
def pairing_code(request: HttpRequest, pk: int) -> HttpResponseBase:
    bench = get_object_or_404(Bench, pk=pk)

    def show(values: dict[str, Any]) -> HttpResponseBase:
        code, address = pairing.make_code(user_of(request), bench), request.build_absolute_uri("/")
        context = {"bench": bench, "code": code, "address": address, "minutes": pairing.CODE_MINUTES}
        return render(request, "benches/code.html", context)

    return form_page(
        request,
        Form,
        show,
        subject=bench,
        title=_("Make a pairing code"),
        button=_("Make a pairing code"),
        help=_("The PC that uses the code takes the place of any that is paired as this bench now."),
        cancel_url=bench.get_absolute_url(),
    )


@STAFF
@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponseBase:
    """For the worksheet's script, once a second."""
    connection = get_object_or_404(Connection.objects.select_related("bench", "worksheet", "plan"), pk=pk)
    if connection.is_open:
        connecting.wanted.send(None, bench=connection.bench)
    now = live(connection)
    context = {
        "connection": connection,
        "live": now,
        "trace": [(each["seconds"], each["temperature"]) for each in now["trace"]],
        "orders": orders(connection, now["state"]),
        "may_order": TECHNICIAN.allows(request.user),
        "at_bench": now["state"] in ("waiting", "paused", "stopped")
        and not connecting.starts_here(connection),
    }
    plan = connection.plan
    is_capturing = connection.is_open and connection.mode == Mode.WATCH and now["temperature"]
    return JsonResponse(
        {
            "open": connection.is_open,
            "revision": connection.worksheet.revision,
            "captures": bool(is_capturing),
            "room": bool(plan and plan.body["room"]),
            "missed": connection.missed,
            "parts": {
                name: render_to_string(f"benches/{name}.html", context)
                for name in ("figures", "messages", "orders")
            },
        }
    )
