from datetime import timedelta

from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.models import IdempotencyKey
from lims.tasks.models import Task
from lims.tasks.registry import daily, task

IDEMPOTENCY_DAYS = 30


@task("accounts.send_reset_link", label=_("Send a password link"))
def send_reset_link(run: Task) -> None:
    # Made here, so that the link is stored nowhere.
    user = User.objects.get(pk=run.arguments["account"])
    link = run.arguments["site"] + reverse(
        "reset-password", args=[user.pk, default_token_generator.make_token(user)]
    )
    with translation.override(user.language or translation.get_language()):
        text = gettext(
            "Open this link within a day to set a new password for %(name)s. "
            "If you did not ask for it, ignore it."
        )
        send_mail(
            gettext("Set password"), f"{text % {'name': user.username}}\n\n{link}\n", None, [user.email]
        )


@daily("accounts.clear_sessions", label=_("Clear ended sessions"))
def clear_sessions(run: Task) -> None:
    call_command("clearsessions")


@daily("accounts.clear_idempotency_keys", label=_("Clear old answers kept for retries"))
def clear_idempotency_keys(run: Task) -> None:
    IdempotencyKey.objects.filter(created_at__lt=timezone.now() - timedelta(days=IDEMPOTENCY_DAYS)).delete()
