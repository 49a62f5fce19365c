"""Damaged models and budgets give a result or a refusal. FUZZ_ROUNDS=1000000 runs for minutes."""

import copy
import json
import math
import os
import random
from pathlib import Path

from tests.support.budgets import quantity
from uncertainty import Budget, InputError, summary
from uncertainty.definition import BudgetDefinition, ComponentDefinition
from uncertainty.operations import FUNCTIONS
from uncertainty.templates import fill

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 1500))
ATOMS = ["x", "温", "c", "0", "1", "2", "0.5", "1e100", "1e-100", "pi", "710"]
JUNK = [
    *"()+-*/^=,;.\n\t '\"[]{}$\\#:²⁻é٣𠮷\x00\ud800",
    "**",
    "e",
    "1e",
    "lambda",
    "y",
    "z = ",
    "__",
    "9" * 70,
]
ODD = [
    None,
    True,
    0,
    -1,
    1,
    2,
    0.5,
    0.999999,
    1e-100,
    1e100,
    1e308,
    math.nan,
    10**400,
    "",
    "∞",
    "x",
    "t",
    "range",
    "%",
    "mK",
]
ODD += [
    "largest",
    "trapezoidal",
    "0 mK",
    "$a",
    "$a/0",
    [],
    {},
    [0, 0],
    [1e100, -1e100],
    [[1, 2]],
    {"u": "1"},
    {"k": "inf", "U": "inf"},
]
ODD += [
    [["t", "ts", 1]],
    [["t", "A", -1]],
    {"p": 0.999999999},
    {"step": 1e-100},
    {"step": 1e100},
    {"value": "inf", "U": "1"},
]
KEYS = [*ComponentDefinition.model_fields, *BudgetDefinition.model_fields, "value", "optional"]


def survives(data, rng):
    """True for a result, False for a refusal; anything else fails the test."""
    try:
        budget = Budget.from_dict(data if rng.random() < 0.8 else fill(data, {"a": 1}))
        result = budget.evaluate().to_dict()
        summary.rows(result), summary.totals(result), summary.statement(result)
        if rng.random() < 0.05:
            result["run"] = budget.monte_carlo(200, seed=1, bins=10).to_dict()
            summary.monte_carlo_totals(result["run"], "")
        json.dumps(result, allow_nan=False, ensure_ascii=False).encode()
    except InputError as error:
        assert 5 < len(str(error).encode()) < 3000
        return False
    except Exception as error:
        raise AssertionError(ascii(data)) from error
    return True


def expression(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(ATOMS)
    if rng.random() < 0.4:
        name = rng.choice(list(FUNCTIONS))
        return f"{name}({', '.join(expression(rng, depth - 1) for _ in FUNCTIONS[name].slopes)})"
    symbol = rng.choice(["+", "-", "*", "/", "**", "* -"])
    return f"({expression(rng, depth - 1)} {symbol} {expression(rng, depth - 1)})"


def test_damaged_models():
    rng, results = random.Random(1), 0
    for _round in range(ROUNDS):
        text = f"y = {expression(rng, 4)}" + rng.choice(["", "", f"; w = {expression(rng, 2)}"])
        for _edit in range(rng.choice([0, 0, 1, 3])):
            place = rng.randrange(len(text) + 1)
            text = (
                text[:place]
                + rng.choice(JUNK) * rng.choice([0, 1, 1, 1, 300])
                + text[place + rng.randrange(3) :]
            )
        inputs = [
            quantity(name, rng.choice([0, 1, -2, 0.3, 1e50]), *[0.1][: name != "c"])
            for name in ("x", "温", "c")
        ]
        results += survives({"model": text, "inputs": inputs}, rng)
    assert ROUNDS / 10 < results < ROUNDS


def containers(node):
    if isinstance(node, dict | list) and node:
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from containers(child)


def test_damaged_budgets():
    files = sorted((Path(__file__).parents[1] / "cases").glob("[be]*/*.json"))
    originals = [data for file in files if "model" in (data := json.loads(file.read_bytes()))]
    rng, results = random.Random(1), 0
    for _round in range(ROUNDS):
        data = copy.deepcopy(rng.choice(originals))
        for _edit in range(rng.choice([1, 1, 2, 3])):
            node = rng.choice(list(containers(data)))
            keys = range(len(node)) if isinstance(node, list) else rng.choice([list(node), KEYS])
            node[rng.choice(keys)] = copy.deepcopy(rng.choice(ODD))
        results += survives(data, rng)
    assert ROUNDS / 50 < results < ROUNDS
