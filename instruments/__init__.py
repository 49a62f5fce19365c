"""What is known about thermometers and their regulations. Needs no Django."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from instruments.evaluation import evaluate

__all__ = ["evaluate"]


def __getattr__(name: str) -> Any:
    # The reference functions can be imported without the procedures.
    if name == "evaluate":
        from instruments.evaluation import evaluate

        return evaluate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
