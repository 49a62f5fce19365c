from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.benches import api, connecting, forms, pairing
from lims.benches.models import Bench, Connection
from lims.core.access import QUALITY, TECHNICIAN
from lims.core.columns import Badge, Column
from lims.core.registry import Link, MenuItem, add_link, add_menu, add_step, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.jobs import guards
from lims.jobs.layout import short_name
from lims.jobs.models import Job, Worksheet


def bench_status(bench: Bench) -> Badge:
    if bench.built_in:
        return Badge(_("Simulated"), "info")
    if not bench.paired_at:
        return Badge(_("Not paired"))
    return Badge(_("Answering"), "good") if bench.is_online else Badge(_("Not answering"), "warn")


def devices(bench: Bench) -> str:
    return "; ".join(
        each.fault.message if each.fault else str(each.identity or each.code) for each in bench.status.devices
    )


def wiring(connection: Connection) -> str:
    jobs = Job.objects.filter(pk__in=connection.channels).select_related("instrument").defer("dossier")
    return "; ".join(f"{short_name(job)}: {connection.channels[str(job.pk)]}" for job in jobs.order_by("pk"))


@register
class Benches(Resource):
    model = Bench
    name = "benches"
    write = QUALITY
    columns = ["name", "computer", "seen_at", Column("paired_at", _("Status"), bench_status)]
    details = ["computer", "paired_at", "seen_at", Column("reported", _("Devices"), devices)]
    empty = _("Connect the PC that a readout or a bath is wired to, and its readings need no typing.")
    orderings = ["name"]
    serializer = api.BenchSerializer
    api_actions = api.BenchActions
    form = forms.BenchForm
    create = pairing.add_bench
    update = pairing.rename
    steps = [
        Step(
            "revoke",
            _("Revoke its token"),
            pairing.revoke,
            QUALITY,
            when=lambda bench: bench.paired_at or bench.code_digest,
            tone="danger",
            help=_(
                "The bench ends its plan and parks its bath at its next call. It must then be paired again."
            ),
        )
    ]

    def badges(self, subject: Bench) -> list[Badge]:
        return [bench_status(subject)]


def _order(name: str, label: Any, **options: Any) -> Step:
    options.setdefault("when", lambda connection: connection.is_scanning)
    done = _("Sent to the bench. Its panel shows when it has obeyed.")
    return Step(name, label, getattr(connecting, name), TECHNICIAN, done=done, **options)


@register
class Connections(Resource):
    model = Connection
    name = "bench-connections"
    parent = "bench"
    related = ["bench", "worksheet", "operator"]
    columns = ["worksheet", "bench", "mode", "operator", "created_at", "ended_at"]
    details = [*columns, "standard", "standard_channel", Column("channels", _("Sensors' channels"), wiring)]
    details += ["bath", "window_minutes", "soak_minutes", "largest_range"]
    rare_details = ["channels", "bath", "largest_range", "ended_at"]
    empty = _("A bench is connected at a worksheet.")
    filters = ["bench", "worksheet"]
    serializer = api.BenchConnectionSerializer
    api_actions = api.ConnectionActions
    steps = [
        _order("start", _("Start the scan"), form=forms.BenchStartForm, tone="primary"),
        _order("skip", _("Skip the wait"), form=forms.BenchSkipForm),
        _order("pause", _("Pause")),
        _order("stop", _("Stop and park")),
        _order("disconnect", _("Disconnect"), when=lambda connection: connection.is_open),
    ]


add_menu(MenuItem(_("Connected benches"), "benches-list", "cable", "settings", 65, QUALITY))
add_link(
    Bench,
    Link(_("Make a pairing code"), lambda bench: reverse("benches-pairing-code", args=[bench.pk]), QUALITY),
)
_CONNECTS: dict[str, Any] = {"rule": TECHNICIAN, "guard": guards.arrange, "returns": Connection, "stay": True}
_CONNECTS["done"] = _("The bench is connected.")
add_step(
    Worksheet,
    Step(
        "watch",
        _("Capture the standard"),
        connecting.watch,
        form=forms.BenchWatchForm,
        when=connecting.can_watch,
        help=_("You type only the instruments' readings. The standard's cells and the room fill themselves."),
        **_CONNECTS,
    ),
)
add_step(
    Worksheet,
    Step(
        "scan",
        _("Scan the sensors"),
        connecting.scan,
        form=forms.BenchScanForm,
        when=connecting.can_scan,
        help=_(
            "At each unread point the bench sets the bath, waits until it is stable, and reads every sensor."
        ),
        **_CONNECTS,
    ),
)
