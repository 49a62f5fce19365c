"""A declaration's trial, with the worksheet and the documents that it gives."""

import re
from collections.abc import Mapping
from typing import Any

from django.utils.safestring import SafeString, mark_safe

from instruments.declared.format import Declaration
from instruments.declared.trial import Trial, try_out
from lims.certificates.models import CertificateSettings
from lims.declarations.editor import Editor
from lims.jobs.languages import in_both_languages
from lims.pdf import render_html
from lims.pdf.fonts import require_glyphs
from uncertainty.errors import InputError


def tried(declaration: Declaration, typed: Mapping[str, str] | None = None) -> Trial:
    trial = try_out(declaration, typed)
    try:
        require_glyphs(declaration.model_dump_json(exclude={"reminders"}))
    except InputError as error:
        trial.faults.append(str(error))
        trial.result = None
    return trial


def _printed(trial: Trial, part: str) -> SafeString:
    """From the documents' own template, which escapes every text. A page may hold no inline style."""
    assert trial.result is not None
    results = in_both_languages(trial.result.to_dict)
    context = {"record": trial.record, "results": results, "result": results["en"], "part": part}
    languages = CertificateSettings.current().languages.split(",")
    html = render_html("procedures/general.html", context, languages=languages)
    return mark_safe(re.sub(r' style="[^"]*"', "", html))


def context(declaration: Declaration, typed: Mapping[str, str] | None = None) -> dict[str, Any]:
    """For `declarations/trial.html`."""
    typed = typed or {}
    trial = tried(declaration, typed)
    found: dict[str, Any] = {"trial": trial, "declaration": declaration}
    if trial.sheet and trial.samples:

        def cells(own: Any) -> list[dict[str, Any]]:
            return [
                {"cell": each, "sample": trial.samples.get(each.key, ""), "typed": typed.get(each.key, "")}
                for each in own
            ]

        series = [
            (run, trial.sheet.series(run, trial.setups[run.key]["standard"]["type"])[0]) for run in trial.runs
        ]
        found["runs"] = [(run.label, cells(each.standard), cells(each.readings)) for run, each in series]
        found["observations"] = cells(
            cell for each in trial.procedure.sections(trial.sheet.request) for cell in each.cells
        )
    if trial.result:
        found |= {part: _printed(trial, part) for part in ("results", "record")}
        found["questioned"] = [str(each.message) for each in trial.result.suspect_values]
    return found


def comparison(old: Mapping[str, Any] | None, new: Mapping[str, Any]) -> list[tuple[str, str | None, str]]:
    """Each input that says something: its label, what it said if that differed, and what it says."""
    after = Editor.of(new).in_words()
    before = after if old is None else Editor.of(old).in_words()
    rows = []
    for name, (label, _text) in (after | before).items():
        was, now = (each.get(name, ("", ""))[1] for each in (before, after))
        if was or now:
            rows.append((label, None if was == now else was, now))
    return rows


def changed_inputs(old: Mapping[str, Any], new: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    before, after = Editor.of(old).values, Editor.of(new).values
    names = [name for name in before | after if before.get(name, "") != after.get(name, "")]
    return {name: before.get(name, "") for name in names}, {name: after.get(name, "") for name in names}
