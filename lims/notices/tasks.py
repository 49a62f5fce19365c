from django.core.mail import EmailMessage
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.laboratory.selectors import absolute_url, laboratory
from lims.notices.models import Notice
from lims.tasks.models import Task
from lims.tasks.registry import task


@task("notices.mail", label=_("Mail a notice"))
def mail(run: Task) -> None:
    notice, lab = Notice.objects.get(pk=run.arguments["notice"]), laboratory()
    if notice.mailed_at:
        return
    parts = [notice.body, absolute_url(notice.path) if notice.path else "", lab.name]
    # If we die between sending and noting it, the repeat has the same ID and mail readers drop it.
    message_id = f"<notice-{notice.pk}-{notice.created_at.timestamp():.0f}@triplepoint.invalid>"
    EmailMessage(
        notice.subject,
        "\n\n".join(filter(None, parts)),
        to=[notice.recipient.email],
        reply_to=[lab.email] if lab.email else None,
        headers={"Message-ID": message_id},
    ).send()
    Notice.objects.filter(pk=notice.pk).update(mailed_at=timezone.now())
