"""Our own results in the comparisons of others."""

from decimal import Decimal

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.audit.services import plain
from lims.comparisons.forms import ExternalResultForm, FileForm
from lims.comparisons.models import ExternalResult
from lims.comparisons.presentation.cells import number, verdict, working
from lims.comparisons.rules import PILOT
from lims.comparisons.services import external
from lims.core.api.serializers import DecimalText, ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.registry import Link, add_link, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from uncertainty.comparison.figures import score

SHARED = ("title", "organiser", "measured_on", "artefact", "unit", "k", "reference_k")


def _verdict(result: ExternalResult) -> Badge:
    if result.satisfactory is None:
        return Badge(_("Reference awaited"))
    return Badge(verdict(result.satisfactory), "good" if result.satisfactory else "bad")


def _En(result: ExternalResult) -> Decimal | None:
    return number(score(result.En))


def _another_point(result: ExternalResult) -> str:
    shared = {name: plain(getattr(result, name)) for name in SHARED}
    return f"{reverse('external-results-add')}?{urlencode(shared)}"


class ExternalResultSerializer(ModelSerializer):
    d = DecimalText(allow_null=True)
    U_d = serializers.FloatField(allow_null=True)
    En = serializers.FloatField(allow_null=True)
    satisfactory = serializers.BooleanField(allow_null=True)

    class Meta:
        model = ExternalResult
        fields = ["id", *ExternalResultForm.Meta.fields, "d", "U_d", "En", "satisfactory", "version"]


@register
class ExternalResults(Resource):
    model = ExternalResult
    name = "external-results"
    menu = ("target", "metrology", 65)
    write = PILOT
    columns = [
        *("title", "organiser", "measured_on", "point"),
        Column("En", "En", _En, numeric=True),
        Column("verdict", _("Verdict"), _verdict),
    ]
    details = export_columns = [
        *ExternalResultForm.Meta.fields,
        Column("d", "d"),
        Column("U_d", "U(d)", lambda result: working(result.U_d, 2)),
        Column("En", "En", _En),
    ]
    empty = _("Record what we measured in another laboratory's comparison, and later its reference value.")
    search = ["title", "organiser"]
    orderings = ["-measured_on", "title"]
    serializer = ExternalResultSerializer
    form = ExternalResultForm
    create = external.add_result
    update = external.change_result
    steps = [
        Step("attach-report", _("Attach the pilot's report"), external.attach_report, PILOT, FileForm),
        Download(
            "report",
            _("Pilot's report"),
            lambda user, result: result.report,
            media_type="application/octet-stream",
            when=lambda result: result.report_id,
        ),
    ]

    def badges(self, subject: ExternalResult) -> list[Badge]:
        return [_verdict(subject)]


add_link(ExternalResult, Link(_("Add another point"), _another_point, PILOT))
