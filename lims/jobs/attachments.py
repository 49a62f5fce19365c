"""The pages and the API of a job's attachments."""

from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.core.access import STAFF
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Column
from lims.core.forms import ReasonForm
from lims.core.registry import register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.jobs.forms import AttachmentForm
from lims.jobs.models import Attachment
from lims.jobs.services import attachments as services


class AttachmentSerializer(ModelSerializer):
    name = serializers.CharField(source="file.name")
    size = serializers.IntegerField(source="file.size")
    sha256 = serializers.CharField(source="file.sha256")

    class Meta:
        model = Attachment
        exclude = ["file"]


@register
class Attachments(Resource):
    model = Attachment
    name = "attachments"
    parent = "job"
    write = STAFF
    related = ["job", "file", "added_by"]
    columns = [Column("file", value=str), "job", "note", "added_by", "created_at"]
    empty = _("Photographs, letters or any other files can be kept with the job.")
    filters = ["job"]
    orderings = ["id"]
    serializer = AttachmentSerializer
    form = AttachmentForm
    kept_for_next = ["job"]
    create = services.attach
    steps = [
        Download(
            "file",
            _("Download"),
            lambda user, attachment: attachment.file,
            media_type="application/octet-stream",
            tone="primary",
        ),
        Step(
            "remove",
            _("Remove"),
            services.remove,
            STAFF,
            ReasonForm,
            services.why_not_remove,
            when=lambda attachment: not attachment.in_report,
            tone="danger",
            help=_("For a file attached by mistake. The job's audit trail keeps its name and your reason."),
        ),
    ]
