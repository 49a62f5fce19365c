"""The arithmetic of measurement uncertainty. Needs no Django."""

from typing import TYPE_CHECKING, Any

from uncertainty.errors import InputError

if TYPE_CHECKING:
    from uncertainty.budget import Budget

__all__ = ["Budget", "InputError"]


def __getattr__(name: str) -> Any:
    # Every command imports this package for its errors, and most need no more of it.
    if name == "Budget":
        from uncertainty.budget import Budget

        return Budget
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
