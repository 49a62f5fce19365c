from typing import Any

from django.urls import reverse
from django.utils.timezone import localdate
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import SIGNED_IN, STAFF
from lims.core.columns import Badge, Column
from lims.core.registry import Panel, home_panel, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.notices import services
from lims.notices.models import Notice


def status(notice: Notice) -> Badge:
    return Badge(_("Read")) if notice.read_at else Badge(_("New"), "info")


@register
class Notices(Resource):
    model = Notice
    name = "notices"
    menu = ("bell", "work", 90)
    read = SIGNED_IN
    related = ["user", "customer"]
    columns = [
        "subject",
        Column("recipient", _("Recipient")),
        "created_at",
        Column("status", _("Status"), status),
    ]
    own_columns = ["subject", columns[3], Column("day", _("Date"), lambda each: localdate(each.created_at))]
    details = [*columns[1:3], "mailed_at", "read_at"]
    rare_details = ["mailed_at", "read_at"]
    export_columns = [*columns, "body"]
    empty = _("Reminders and news of certificates will show here.")
    filters = ["customer"]
    fields = ["user", "customer", "subject", "body", "path", "mailed_at", "read_at"]
    steps = [Step("mark-read", _("Mark as read"), services.mark_read, SIGNED_IN, on="selection")]
    list_template = "notices/list.html"
    detail_template = "notices/notice.html"

    def context(self, user: User, subject: Notice) -> dict[str, Any]:
        # Staff who look at a customer's notice have not read it for them.
        if subject.user == user or not STAFF.allows(user):
            services.mark_read(user, [subject])
        return {"shows_trail": False}


@home_panel(order=90)
def unread(user: User) -> Panel | None:
    rows = list(user.notices.filter(read_at=None).order_by("-pk")[:6])
    return (
        Panel(_("New notices"), rows, ["subject", "created_at"], more_url=reverse("notices-list"), limit=5)
        if rows
        else None
    )
