from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.core import registry
from lims.core.access import ADMIN, SIGNED_IN
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Column
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.tasks import services
from lims.tasks.models import Status, Task

_TONES = {Status.RUNNING: "info", Status.DONE: "good", Status.FAILED: "bad"}


class TaskSerializer(ModelSerializer):
    file = serializers.SerializerMethodField(help_text="Where to download the file that the task made.")

    class Meta:
        model = Task
        fields = [
            "id",
            "name",
            "status",
            "progress",
            "attempts",
            "error",
            "result",
            "file",
            "created_at",
            "started_at",
            "finished_at",
        ]

    def get_file(self, task: Task) -> str | None:
        if task.file_id is None:
            return None
        return self.context["request"].build_absolute_uri(reverse("api:tasks-file", args=[task.pk]))


@registry.register
class Tasks(Resource):
    model = Task
    name = "tasks"
    read = SIGNED_IN
    related = ["requested_by"]
    columns = [
        Column("name", value=str),
        Column("status", tones=_TONES),
        "requested_by",
        "created_at",
        Column("attempts", numeric=True),
        "error",
    ]
    details = [
        Column("subject", _("About")),
        "requested_by",
        "created_at",
        "started_at",
        "finished_at",
        "attempts",
    ]
    empty = _("No work has been done in the background yet.")
    filters = ["status"]
    outside_filters = ["status"]
    serializer = TaskSerializer
    detail_template = "tasks/detail.html"
    steps = [
        Download(
            "file",
            _("Download"),
            lambda user, task: task.file,
            SIGNED_IN,
            "application/octet-stream",
            when=lambda task: task.file_id,
            tone="primary",
        ),
        Step(
            "retry",
            _("Try again"),
            services.retry,
            SIGNED_IN,
            when=lambda task: task.retriable,
            tone="primary",
        ),
        Step("cancel", _("Cancel the task"), services.cancel, SIGNED_IN, when=lambda task: task.cancellable),
        Step(
            "dismiss", _("Dismiss"), services.dismiss, ADMIN, when=lambda task: task.status == Status.FAILED
        ),
        Step("retry-many", _("Try again"), services.retry_many, ADMIN, on="selection", returns=[Task]),
    ]

    def badges(self, subject: Task) -> list[Any]:
        return [Column("status", tones=_TONES).of(subject)]


registry.add_menu(
    registry.MenuItem(_("Background tasks"), "tasks-list", "list-checks", "settings", 80, ADMIN)
)


@registry.home_panel(ADMIN, order=5)
def failed_tasks(user: Any) -> registry.Panel | None:
    failed = Task.objects.filter(status=Status.FAILED).select_related("requested_by").order_by("-pk")
    if not failed.exists():
        return None
    return registry.Panel(
        _("Background tasks that failed"),
        failed,
        [Column("name", value=str), "finished_at", "error"],
        more_url=reverse("tasks-list") + "?status=failed",
    )
