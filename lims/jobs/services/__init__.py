"""Every change to intakes, jobs and worksheets."""

from lims.jobs.services.cells import Typed, enter_all, enter_cells
from lims.jobs.services.confirmations import confirm
from lims.jobs.services.copies import separate
from lims.jobs.services.days import correct_day, set_day
from lims.jobs.services.desk import cancel, change_intake, change_job, change_rows, hand_back, receive
from lims.jobs.services.equipment import assign_equipment, switch_equipment
from lims.jobs.services.mishaps import record_mishap
from lims.jobs.services.review import approve, check, mark_issued, reopen_as_replacement, send_back, submit
from lims.jobs.services.worksheets import (
    add_jobs,
    add_run,
    change_worksheet,
    open_worksheet,
    reject_run,
    remove_run,
    reorder,
)

__all__ = [
    "Typed",
    "add_jobs",
    "add_run",
    "approve",
    "assign_equipment",
    "cancel",
    "change_intake",
    "change_job",
    "change_rows",
    "change_worksheet",
    "check",
    "confirm",
    "correct_day",
    "enter_all",
    "enter_cells",
    "hand_back",
    "mark_issued",
    "open_worksheet",
    "receive",
    "reject_run",
    "record_mishap",
    "remove_run",
    "reopen_as_replacement",
    "reorder",
    "send_back",
    "separate",
    "set_day",
    "submit",
    "switch_equipment",
]
