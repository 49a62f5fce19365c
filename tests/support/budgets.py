"""Small budgets for tests."""

from uncertainty import Budget


def quantity(name, value, *components, **keys):
    """A bare number among `components` is a standard uncertainty."""
    rows = [part if isinstance(part, dict) else {"u": part} for part in components]
    return {"name": name, "value": value, "components": rows, **keys}


def budget(model, *inputs, **keys):
    return Budget.from_dict({"model": model, "inputs": list(inputs), **keys})


def single(component, value=0, **keys):
    """The budget `y = x` with one component."""
    return budget("y = x", quantity("x", value, component), **keys)


def codes(result):
    return [warning.code for warning in result.warnings]
