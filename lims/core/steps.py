"""Things that can be done to a resource. Each is declared once, for its page and its API route."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from django.db.models import Model
from django.http import Http404
from django.http.response import HttpResponseBase
from django.utils.translation import gettext as _

from lims.core.access import STAFF, Rule
from lims.core.errors import refuse_if
from lims.core.files import attachment
from lims.core.forms import Form
from lims.core.models import StoredFile

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Step:
    """A button, with its form if it has one, and `POST …/NAME/` in the API.

    `service(user, subject, **values)` gets one object, the ticked rows (`on="selection"`), or no
    subject at all (`on="list"`). It returns nothing, an object to go to, a task, a dict or a download.
    """

    name: str
    label: "StrOrPromise"
    service: Callable[..., Any]
    rule: Rule
    form: Any = Form
    # Why it cannot be done now: shown beside the button.
    guard: Callable[[Any, Any], Iterable[Any]] | None = None
    # Whether it applies to this object at all: if not, there is no button, and the route refuses.
    when: Callable[[Any], Any] | None = None
    on: Literal["object", "selection", "list"] = "object"
    tone: Literal["primary", "plain", "danger"] = "plain"
    help: "StrOrPromise" = ""
    done: "StrOrPromise" = ""
    # For the OpenAPI schema, if not the subject: a model, [model], a serializer or a media type.
    returns: Any = None
    # Go back to the subject's page, whatever the service returns.
    stay: bool = False
    template: str = "core/form.html"

    @property
    def creates(self) -> bool:
        """Whether it makes an object or starts a task, and so takes an idempotency key."""
        return isinstance(self.returns, type) and issubclass(self.returns, Model)

    def applies(self, subject: Any) -> bool:
        return self.when is None or bool(self.when(subject))

    def reasons(self, user: Any, subject: Any) -> list[str]:
        if self.on == "list":
            return []
        if self.on == "object":
            return self._against(user, subject)
        return [f"{each}: {reason}" for each in subject for reason in self._against(user, each)]

    def _against(self, user: Any, subject: Any) -> list[str]:
        """The guard comes first, since it can name the cause."""
        found = [str(reason) for reason in self.guard(user, subject)] if self.guard else []
        if found or self.applies(subject):
            return found
        facts = {"step": self.label, "name": subject}
        if getattr(subject, "retired", False):
            return [_("“%(step)s” does not apply to %(name)s, which is retired.") % facts]
        return [_("“%(step)s” does not apply to %(name)s as it stands now.") % facts]

    def take(self, user: Any, subject: Any, values: dict[str, Any]) -> Any:
        refuse_if(self.reasons(user, subject))
        return self.service(user, **values) if self.on == "list" else self.service(user, subject, **values)


@dataclass(frozen=True)
class Download:
    """A file of an object: a button, and `GET …/ID/NAME/` among the pages and in the API.

    `content(user, subject)` returns a stored file, `(bytes, file name)` or None.
    """

    name: str
    label: "StrOrPromise"
    content: Callable[[Any, Any], Any]
    rule: Rule = STAFF
    media_type: str = "application/pdf"
    when: Callable[[Any], Any] | None = None
    tone: Literal["primary", "plain"] = "plain"
    # For the OpenAPI schema: what a JSON file holds.
    schema: dict[str, Any] | None = None

    def applies(self, subject: Any) -> bool:
        return self.when is None or bool(self.when(subject))

    def respond(self, user: Any, subject: Any) -> HttpResponseBase:
        content = self.content(user, subject) if self.applies(subject) else None
        if content is None:
            raise Http404
        return (
            attachment(content.read(), content.name)
            if isinstance(content, StoredFile)
            else attachment(*content)
        )


def is_task(outcome: Any) -> bool:
    return getattr(getattr(outcome, "_meta", None), "label", "") == "tasks.Task"
