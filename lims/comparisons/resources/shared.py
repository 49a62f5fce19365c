"""What the resources of a comparison's parts have in common."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from lims.comparisons.models import Comparison
from lims.comparisons.rules import PILOT
from lims.comparisons.services import plan
from lims.core import registry
from lims.core.registry import Panel
from lims.core.resource import Resource
from lims.core.steps import Step


class Tab(NamedTuple):
    """A part of a long page. `content` is called only when the tab is open."""

    key: str
    label: Any
    content: Callable[[], Any]


class PartResource(Resource):
    parent = "comparison"
    write = PILOT
    filters = ["comparison"]
    outside_filters = ["comparison"]
    orderings = ["id"]

    def hold(self, subject: Any) -> None:
        subject.comparison.lock()
        subject.lock()

    def edit_guard(self, user: Any, subject: Any) -> Iterator[str]:
        return plan.closed(user, subject)


def is_changeable(part: Any) -> bool:
    return not getattr(part, "comparison", part).published_id


def change_step(
    name: str, label: Any, service: Any, when: Any = None, rule: Any = PILOT, **more: Any
) -> Step:
    """A step that is offered until publication. Its guard gives the reason to whoever tries later."""
    more.setdefault("guard", plan.closed)
    return Step(
        name, label, service, rule, when=lambda part: is_changeable(part) and (not when or when(part)), **more
    )


REMOVE = change_step(
    "remove", _("Remove"), plan.remove, lambda part: not any(plan.in_use(part)), tone="danger"
)


def parts(user: Any, comparison: Comparison, model: Any, tab: str = "", **options: Any) -> Panel:
    """A card of a comparison's parts. Adding one returns to `tab`."""
    resource = registry.resource_of(model)
    assert resource is not None
    own: dict[str, Any] = {"comparison": comparison.pk}
    add_url = ""
    if resource.create and PILOT.allows(user) and is_changeable(comparison):
        query = urlencode({**own, "next": f"{comparison.get_absolute_url()}?tab={tab}"})
        add_url = f"{reverse(f'{resource.name}-add')}?{query}"
    columns = [each for each in resource.columns if each != "comparison"]
    defaults: dict[str, Any] = {"columns": columns, "empty": resource.empty, "limit": 100}
    return Panel(
        options.pop("title", resource.title),
        resource.rows(user).filter(**own).order_by(*options.pop("order", resource.orderings[:1]), "pk"),
        more_url=f"{reverse(f'{resource.name}-list')}?{urlencode(own)}",
        add_url=add_url,
        **defaults | options,
    )
