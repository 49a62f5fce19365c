"""Our own results in the comparisons of others."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons.models import ExternalResult
from lims.comparisons.rules import PILOT
from lims.core.files import store_upload


def add_result(user: User, **values: Any) -> ExternalResult:
    PILOT.require(user)
    return audit.create(user, ExternalResult(**values))


def change_result(user: User, result: ExternalResult, **values: Any) -> ExternalResult:
    PILOT.require(user)
    return audit.change(user, result, values)


@transaction.atomic
def attach_report(user: User, result: ExternalResult, file: UploadedFile) -> ExternalResult:
    PILOT.require(user)
    return audit.change(user, result, {"report": store_upload(file)})
