from lims.comparisons.models.analyses import Analysis, Report
from lims.comparisons.models.external import ExternalResult
from lims.comparisons.models.measurements import (
    Exclusion,
    PilotRun,
    Result,
    Submission,
    SurveyItem,
    TableImport,
)
from lims.comparisons.models.plan import Artefact, Band, Comparison, Handover, Participant

__all__ = [
    "Analysis",
    "Artefact",
    "Band",
    "Comparison",
    "Exclusion",
    "ExternalResult",
    "Handover",
    "Participant",
    "PilotRun",
    "Report",
    "Result",
    "Submission",
    "SurveyItem",
    "TableImport",
]
