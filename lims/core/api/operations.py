"""What the OpenAPI schema says of every operation, whichever view serves it."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

from lims.core.access import SIGNED_IN, STAFF, Role, Rule
from lims.core.api.policies import rule_of


class Operation(AutoSchema):
    def get_operation(self, *arguments: Any, **options: Any) -> Any:
        """A view that no resource declares describes itself by its docstring, or at least a summary."""
        operation = super().get_operation(*arguments, **options)
        if operation and (text := operation.get("description") or operation.get("summary")):
            operation["description"] = (
                f"{str(text).rstrip('.')}.\n\n{_audience(rule_of(self.view, self.method))}"
            )
        return operation

    def get_description(self) -> str:  # type: ignore[override]
        # The class's docstring would say the same of each of its operations.
        method = getattr(self.view, getattr(self.view, "action", None) or self.method.lower(), None)
        return super().get_description() if method.__doc__ or not hasattr(self.view, "action") else ""


def _audience(rule: Rule) -> str:
    if rule.public:
        return "Needs no token."
    if not rule.roles:
        return "Needs a bench's token."
    if rule.roles == SIGNED_IN.roles:
        return "Roles: any."
    is_all_staff = rule.roles >= STAFF.roles
    named = rule.roles - STAFF.roles if is_all_staff else rule.roles
    names = ["all staff"] * is_all_staff + [f"`{role.value}`" for role in Role if role in named]
    return f"Roles: {', '.join(names)}."
