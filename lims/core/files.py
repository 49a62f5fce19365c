"""Putting files into the store, and sending them to a browser."""

import hashlib
import mimetypes
from collections.abc import Iterator

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from lims.core.models import FileStoreError, StoredFile
from lims.tables.writing import CSV_TYPE, XLSX_TYPE

# The system's own table differs from one machine to the next.
_MEDIA_TYPES = {
    "pem": "application/x-pem-file",
    "xlsx": XLSX_TYPE,
    "csv": CSV_TYPE,
    "xml": "application/xml",
    "zip": "application/zip",
}


def media_type_of(name: str) -> str:
    known = _MEDIA_TYPES.get(name.rpartition(".")[2].lower())
    return known or mimetypes.guess_type(name)[0] or "application/octet-stream"


def store(content: bytes, name: str) -> StoredFile:
    """Keep `content`. The bytes are safe before the row is written, so a row never lacks its file."""
    file = StoredFile(
        name=name[-200:],
        sha256=hashlib.sha256(content).hexdigest(),
        size=len(content),
        media_type=media_type_of(name),
    )
    try:
        if not default_storage.exists(file.path):
            default_storage.save(file.path, ContentFile(content))
    except OSError as error:
        message = _("The file store cannot take %(name)s: %(cause)s.")
        raise FileStoreError(message % {"name": name, "cause": error.strerror or error}) from error
    file.save()
    return file


def store_upload(upload: UploadedFile) -> StoredFile:
    upload.seek(0)
    return store(upload.read(), upload.name or "upload")


def attachment(content: bytes | Iterator[bytes], name: str) -> HttpResponseBase:
    """A download. Never shown inline, so that an uploaded page cannot run as ours."""
    name = "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in name)
    kind = HttpResponse if isinstance(content, bytes) else StreamingHttpResponse
    response = kind(content, content_type=media_type_of(name))
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
