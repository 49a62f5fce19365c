from typing import Any

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase

from lims.core.access import STAFF
from lims.core.files import attachment
from lims.imports.blanks import blank
from lims.imports.kinds import PLANS
from lims.imports.models import Import

# The kinds that belong to no worksheet.
REGISTERS = ["customers", "instruments", "standards"]
FILE_TYPES = ["xlsx", "csv"]


def template_file(user: Any, source: Import, file_type: str) -> HttpResponseBase:
    return attachment(
        blank(PLANS[source.kind](user, source), file_type), f"{source.kind}-template.{file_type}"
    )


@STAFF
def template(request: HttpRequest) -> HttpResponseBase:
    kind, file_type = request.GET.get("kind"), request.GET.get("as", "xlsx")
    if kind not in REGISTERS or file_type not in FILE_TYPES:
        raise Http404
    return template_file(request.user, Import(kind=kind), file_type)
