"""What the apps contribute to the shared pages. Each app registers from its `resources` module."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from django.db.models import Model
from django.urls import get_script_prefix, reverse
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _

from lims.core.access import STAFF, Rule

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from lims.core.resource import Resource
    from lims.core.steps import Download, Step

R = TypeVar("R", bound="type[Resource]")
F = TypeVar("F", bound=Callable[..., Any])

SECTIONS = {
    "work": _("Work"),
    "equipment": _("Equipment"),
    "metrology": _("Metrology"),
    "quality": _("Quality"),
    "settings": _("Settings"),
}


@dataclass(frozen=True)
class MenuItem:
    label: "StrOrPromise"
    url_name: str
    icon: str
    section: str = "work"
    order: int = 50
    rule: Rule = STAFF


@dataclass
class Panel:
    """A card on an object's page or on the home page: rows of a resource, or a template of its own."""

    title: "StrOrPromise"
    rows: Any = None
    columns: Sequence[Any] = ()
    template: str = ""
    context: dict[str, Any] = field(default_factory=dict)
    more_url: str = ""
    add_url: str = ""
    empty: "StrOrPromise" = ""
    limit: int = 10


@dataclass(frozen=True)
class Link:
    """A button that leads to another page: `url(subject)` on an object's page, `url()` on its list."""

    label: "StrOrPromise"
    url: Callable[..., str]
    rule: Rule = STAFF
    when: Callable[[Any], Any] | None = None
    on: Literal["object", "list"] = "object"
    tone: Literal["primary", "plain"] = "plain"


_links: dict[type[Model], list[Link]] = defaultdict(list)
_resources: list["Resource"] = []
_menu: list[MenuItem] = []
_panels: dict[type[Model] | None, list[tuple[int, Rule, Callable[..., Panel | None]]]] = defaultdict(list)
_steps: dict[type[Model], list["Step | Download"]] = defaultdict(list)
_homes: list[tuple[Rule, str]] = []


@cache
def _load() -> None:
    autodiscover_modules("resources")


def register(declaration: R) -> R:
    """Give a resource its pages and its API."""
    _resources.append(declaration())
    return declaration


def add_menu(item: MenuItem) -> None:
    _menu.append(item)


def add_step(model: type[Model], step: "Step | Download") -> None:
    """Offer a step or a download on the page and API of another app's model."""
    _steps[model].append(step)


def add_link(model: type[Model], link: Link) -> None:
    _links[model].append(link)


def add_home(rule: Rule, url_name: str) -> None:
    """Send users who are not staff to a home page of their own."""
    _homes.append((rule, url_name))


def panel(model: type[Model] | None, rule: Rule = STAFF, order: int = 50) -> Callable[[F], F]:
    """Decorate `build(user, subject) -> Panel | None`, for the pages of `model`."""

    def keep(build: F) -> F:
        _panels[model].append((order, rule, build))
        return build

    return keep


def home_panel(rule: Rule = STAFF, order: int = 50) -> Callable[[F], F]:
    """Decorate `build(user) -> Panel | None`, for the home page's work queue."""
    return panel(None, rule, order)


def resources() -> list["Resource"]:
    _load()
    return list(_resources)


def resource_of(model: type[Model]) -> "Resource | None":
    return next((resource for resource in resources() if resource.model is model), None)


def url_of(subject: Model) -> str:
    resource = resource_of(type(subject))
    return f"{_list_url(get_script_prefix(), resource.name)}{subject.pk}/" if resource else ""


@cache
def _list_url(prefix: str, name: str) -> str:
    """A list links to some hundred objects, and reversing each address would take a tenth of its time."""
    return reverse(f"{name}-list")


def added_steps(model: type[Model]) -> list["Step | Download"]:
    _load()
    return _steps[model]


def links(model: type[Model], user: Any, *subject: Model) -> list[dict[str, Any]]:
    """The links of an object's page or, with no object, of the list, for `core/offers.html`."""
    _load()
    return [
        {"label": link.label, "url": link.url(*subject), "tone": link.tone}
        for link in _links[model]
        if link.on == ("object" if subject else "list")
        and link.rule.allows(user)
        and (link.when is None or link.when(*subject))
    ]


def menu(user: Any) -> list[MenuItem]:
    declared = [
        MenuItem(resource.title, f"{resource.name}-list", *resource.menu, rule=resource.page_rule)
        for resource in resources()
        if resource.menu
    ]
    return sorted((item for item in declared + _menu if item.rule.allows(user)), key=lambda item: item.order)


def home_of(user: Any) -> str | None:
    _load()
    return next((url_name for rule, url_name in _homes if rule.allows(user)), None)


def home_panels_for(user: Any, role: Rule) -> list[Panel]:
    """Those of the home page's panels that are there for `role`, and not for all staff."""
    _load()
    entries = sorted(_panels[None], key=lambda entry: entry[0])
    builders = [build for _order, rule, build in entries if role.roles <= rule.roles < STAFF.roles]
    return [found for build in builders if (found := build(user))]


def panels(user: Any, subject: Model | None = None, parts: Sequence[Panel] = ()) -> list[Panel]:
    """In their order. `parts`, the lists of an object's own parts, stand after the default order of 50."""
    _load()
    arguments = (user,) if subject is None else (user, subject)
    entries = sorted(_panels[None if subject is None else type(subject)], key=lambda entry: entry[0])
    built = [
        (order, found) for order, rule, build in entries if rule.allows(user) and (found := build(*arguments))
    ]
    return [
        found for _order, found in sorted([*built, *((50, part) for part in parts)], key=lambda each: each[0])
    ]
