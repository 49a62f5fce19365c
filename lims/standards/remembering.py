"""Answers about the equipment, kept until one of its rows changes. Every home page asks for them."""

from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from typing import Any, TypeVar

from django.apps import apps
from django.db import connection
from django.utils.translation import get_language

from lims.core.models import Tracked

T = TypeVar("T")


def _state() -> tuple[object, ...]:
    """Read from the database, so that it follows the changes of other processes too."""
    models = (each for each in apps.get_app_config("standards").get_models() if issubclass(each, Tracked))
    parts = (f"SELECT count(*), sum(version), max(updated_at) FROM {each._meta.db_table}" for each in models)
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(parts))
        return tuple(cursor.fetchall())


def remembered(ask: Callable[[], list[T]]) -> Callable[[], list[T]]:
    """For a function of this app's tables alone. Callers share the objects, and must not change them."""
    answer = lru_cache(maxsize=4)(lambda state, language: ask())
    return wraps(ask)(lambda: list(answer(_state(), get_language())))


@lru_cache(maxsize=256)
def _answers(content: str) -> dict[Any, Any]:
    return {}


def remembered_for(rows: Iterable[Tracked], question: Any, ask: Callable[[], T]) -> T:
    """For an answer that follows from these rows alone, which are loaded already: it costs no query."""
    content = [[getattr(row, field.attname) for field in row._meta.concrete_fields] for row in rows]
    answers = _answers(repr([question, content]))
    if question not in answers:
        answers[question] = ask()
    answer: T = answers[question]
    return answer
