"""Who may call the API, and how often."""

from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.throttling import BaseThrottle

from lims.core.access import NOBODY, Rule
from lims.core.ratelimit import client_address, seconds_to_wait

ANONYMOUS_PER_MINUTE = 60


def rule_of(view: Any, method: str) -> Rule:
    """A view's `rule`, or its `write_rule` for a method that changes something."""
    rule: Rule = getattr(view, "rule", NOBODY)
    return rule if method in SAFE_METHODS else getattr(view, "write_rule", None) or rule


class RulePermission(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        rule = rule_of(view, request.method)
        if not rule.allows(request.user):
            self.message = rule.refusal()
            return False
        writes = request.method not in SAFE_METHODS and not getattr(view, "stores_nothing", False)
        self.message = _("This token is read-only.")
        return not (writes and getattr(request.auth, "read_only", False))


class RateLimit(BaseThrottle):
    def allow_request(self, request: Any, view: Any) -> bool:
        if request.user.is_authenticated:
            self.seconds = seconds_to_wait(f"user:{request.user.pk}", settings.API_REQUESTS_PER_MINUTE)
        else:
            self.seconds = seconds_to_wait(f"api:{client_address(request)}", ANONYMOUS_PER_MINUTE)
        return not self.seconds

    def wait(self) -> int:
        return self.seconds
