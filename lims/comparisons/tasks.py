"""Analyses and documents, made in the background."""

from collections.abc import Iterator
from functools import partial
from typing import cast

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.comparisons import selectors
from lims.comparisons.models import Analysis, Comparison, Report
from lims.comparisons.presentation import documents
from lims.comparisons.presentation.view import View
from lims.comparisons.services.analysing import make_analysis
from lims.core.access import scope
from lims.core.errors import Refused
from lims.core.files import store
from lims.tables.writing import write_zip
from lims.tasks.models import Task
from lims.tasks.registry import task
from lims.tasks.services import report_progress


@task("comparisons.analyse", label=_("Analysing a comparison"))
def analyse(run: Task) -> dict[str, int]:
    assert run.requested_by
    analysis = make_analysis(
        run.requested_by, cast(Comparison, run.subject), task_number=run.pk, **run.arguments
    )
    return {"analysis": analysis.pk, "number": analysis.number}


@task("comparisons.report", label=_("Writing a comparison's report"))
def write_report(run: Task) -> None:
    analysis, named = cast(Analysis, run.subject), run.arguments["named"]
    if not scope(run.requested_by, Analysis.objects.filter(pk=analysis.pk)).exists():
        raise Refused(gettext("This analysis is no longer published."))
    report = selectors.current_report(analysis, named)
    if report is None:
        content = documents.report(View(analysis, named), partial(report_progress, run))
        file = store(content, documents.file_name(analysis, "named-report.pdf" if named else "report.pdf"))
        report = Report.objects.create(analysis=analysis, file=file, **selectors.report_key(analysis, named))
    run.file = report.file


@task("comparisons.sheets", label=_("Writing the participants' sheets"))
def write_sheets(run: Task) -> None:
    analysis = cast(Analysis, run.subject)
    codes = sorted(analysis.outcome["labs"])

    def sheets() -> Iterator[tuple[str, list[bytes]]]:
        for done, code in enumerate(codes):
            report_progress(run, done / len(codes))
            yield f"{code}.pdf", [documents.sheet(analysis, code)]

    run.file = store(b"".join(write_zip(sheets())), documents.file_name(analysis, "sheets.zip"))
