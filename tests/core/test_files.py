from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction

from lims.core.files import attachment, store
from lims.core.models import FileStoreError, StoredFile
from lims.core.numbering import next_number

pytestmark = pytest.mark.django_db


def test_a_file_is_kept_under_its_hash():
    file = store(b"abc", "scan.pdf")
    # The example of FIPS 180.
    assert file.sha256 == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert (file.read(), file.media_type) == (b"abc", "application/pdf")


def test_a_changed_file_is_never_served():
    file = store(b"the original", "scan.pdf")
    Path(default_storage.path(file.path)).write_bytes(b"a forgery")
    with pytest.raises(FileStoreError, match="has been changed"):
        file.read()


def test_the_database_refuses_to_point_a_row_at_another_file():
    store(b"abc", "scan.pdf")
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        StoredFile.objects.update(sha256="0" * 64)


def test_a_file_name_cannot_break_out_of_its_header():
    header = attachment(b"", '华东"\r\nSet-Cookie: a/../b.pdf')["Content-Disposition"]
    assert header == "attachment; filename*=utf-8''%E5%8D%8E%E4%B8%9C%22__Set-Cookie%3A%20a_.._b.pdf"


def test_a_number_taken_in_a_failed_transaction_is_given_again():
    assert next_number("series") == 1
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        next_number("series") / 0
    assert [next_number("series", 5), next_number("series"), next_number("other")] == [2, 7, 1]
