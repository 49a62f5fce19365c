from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core.columns import as_cell
from lims.laboratory.selectors import absolute_url, laboratory
from lims.portal.models import Invitation
from lims.tasks.models import Task
from lims.tasks.registry import task


@task("portal.mail_invitation", label=_("Mail an invitation"))
def mail_invitation(run: Task) -> None:
    """Not a notice, which every user of the customer could read."""
    invitation, lab = Invitation.objects.get(pk=run.arguments["invitation"]), laboratory()
    if not invitation.is_open:
        return
    with translation.override(invitation.customer.language or lab.language):
        facts = {"laboratory": lab, "customer": invitation.customer, "time": as_cell(invitation.expires_at)}
        subject = gettext("Your certificates at %(laboratory)s") % facts
        text = gettext(
            "You are invited to follow the instruments and certificates of %(customer)s online. "
            "Open this link before %(time)s to choose your password."
        )
        body = f"{text % facts}\n\n{absolute_url(invitation.path)}\n"
    reply_to = [lab.email] if lab.email else None
    EmailMessage(" ".join(subject.split()), body, to=[invitation.email], reply_to=reply_to).send()
