"""The declaration from which a model's pages and its API are both drawn."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from django.db import transaction
from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.core import registry
from lims.core.access import NOBODY, STAFF, Rule, scope
from lims.core.columns import Column
from lims.core.errors import Stale, refuse_if
from lims.core.steps import Download, Step

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Resource:
    model: ClassVar[Any]
    # The path of its pages, `/NAME/`, and of its API, `/api/v1/NAME/`.
    name: ClassVar[str]
    # Icon, section and order of its entry in the side bar.
    menu: ClassVar[tuple[str, str, int] | None] = None
    # The foreign key on whose page it is listed and added.
    parent: ClassVar[str | None] = None

    read: ClassVar[Rule] = STAFF
    # Who opens the pages and exports, if fewer than those who read the API.
    browse: ClassVar[Rule | None] = None
    write: ClassVar[Rule] = NOBODY

    related: ClassVar[Sequence[str]] = ()
    columns: ClassVar[Sequence[str | Column]]
    details: ClassVar[Sequence[str | Column]] = ()
    # The names of details that a page leaves out while they are empty.
    rare_details: ClassVar[Sequence[str]] = ()
    export_columns: ClassVar[Sequence[str | Column]] = ()
    # What an empty list says to do first.
    empty: ClassVar["StrOrPromise"] = ""

    # Field names, or a dict of names to django-filter filters (None for the field's default).
    filters: ClassVar[Any] = ()
    # Text fields that the search box looks through, and those that a scanned code matches exactly.
    search: ClassVar[Sequence[str]] = ()
    codes: ClassVar[Sequence[str]] = ()
    # Foreign keys to large tables, through whose `search` fields its own list looks too.
    search_through: ClassVar[Sequence[str]] = ()
    # The model's own fields to sort by; the first, with its sign, is the default.
    orderings: ClassVar[Sequence[str]] = ("-id",)
    # Too many rows for a drop-down: forms search for them, and `search` and `orderings` get indexes.
    large_table: ClassVar[bool] = False

    # What the API shows: the model's fields, or a serializer.
    fields: ClassVar[Sequence[str]] = ()
    serializer: ClassVar[Any] = None
    # All that users who are not staff get of the fields and filters.
    outside_fields: ClassVar[Sequence[str] | None] = None
    outside_filters: ClassVar[Sequence[str]] = ()
    # A class of further DRF `@action`s, each with its `rule`.
    api_actions: ClassVar[type | None] = None

    # `create(user, **values)` and `update(user, subject, **values)` get the form's cleaned data.
    form: ClassVar[Any] = None
    edit_form: ClassVar[Any] = None
    # The fields that "Save and add another" keeps filled in.
    kept_for_next: ClassVar[Sequence[str]] = ()
    create: ClassVar[Callable[..., Any] | None] = None
    update: ClassVar[Callable[..., Any] | None] = None
    steps: ClassVar[Sequence[Step | Download]] = ()

    list_template: ClassVar[str] = "core/list.html"
    detail_template: ClassVar[str] = "core/detail.html"
    form_template: ClassVar[str] = "core/form.html"

    @property
    def title(self) -> "StrOrPromise":
        return capfirst(self.model._meta.verbose_name_plural)

    @property
    def page_rule(self) -> Rule:
        return self.browse or self.read

    @property
    def all_steps(self) -> list[Step | Download]:
        return [*self.steps, *registry.added_steps(self.model)]

    def queryset(self) -> QuerySet[Any]:
        """Override to annotate or prefetch."""
        rows: QuerySet[Any] = self.model._default_manager.all()
        return rows.select_related(*self.related) if self.related else rows

    def rows(self, user: Any) -> QuerySet[Any]:
        return scope(user, self.queryset())

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        """Override to give the detail template more."""
        return {}

    def export_lines(self, subject: Any) -> Iterable[Any]:
        """Override to give an object several lines of the export."""
        return (subject,)

    def badges(self, subject: Any) -> Iterable[Any]:
        """Override to show statuses beside the detail page's heading."""
        return ()

    def edit_guard(self, user: Any, subject: Any) -> Iterable[Any]:
        """Override to say why the object cannot be edited now."""
        return ()

    def saved_message(self, subject: Any) -> Any:
        """Override to say what else an edit has done."""
        return _("Saved.")

    def hold(self, subject: Any) -> None:
        """Lock the object for an edit. Override to take the locks that its services take first."""
        subject.lock()

    def add(self, user: Any, values: dict[str, Any]) -> Any:
        create = type(self).create
        assert create is not None
        return create(user, **values)

    @transaction.atomic
    def edit(self, user: Any, subject: Any, values: dict[str, Any], version: int | None) -> None:
        update = type(self).update
        assert update is not None
        self.hold(subject)
        if version not in (None, subject.version):
            raise Stale
        refuse_if(self.edit_guard(user, subject))
        update(user, subject, **values)
