"""What a certificate cites is retired, never deleted. These serve any model with a `retired` flag."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from lims.audit import services
from lims.core.access import Rule
from lims.core.columns import Badge
from lims.core.forms import ReasonForm
from lims.core.steps import Step


def retirement_steps(rule: Rule) -> list[Step]:
    def retire(user: Any, subject: Any, reason: str) -> None:
        rule.require(user)
        services.change(user, subject, {"retired": True}, reason, action=gettext_noop("retired"))

    def reinstate(user: Any, subject: Any, reason: str) -> None:
        rule.require(user)
        services.change(user, subject, {"retired": False}, reason, action=gettext_noop("reinstated"))

    return [
        Step(
            "retire",
            _("Retire"),
            retire,
            rule,
            ReasonForm,
            when=lambda subject: not subject.retired,
            tone="danger",
            help=_("It is no longer offered for new work. Its history stays."),
        ),
        Step("reinstate", _("Reinstate"), reinstate, rule, ReasonForm, when=lambda subject: subject.retired),
    ]


def retirement_badges(subject: Any) -> list[Badge]:
    return [Badge(_("Retired"))] if subject.retired else []
