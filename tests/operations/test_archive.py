import json

import pytest

from lims.operations.backup.archive import MANIFEST, SECRET_KEY, Archive, writing
from uncertainty.errors import InputError


def write(path, *names, **manifest):
    with writing(path) as archive:
        archive.writestr(
            MANIFEST, json.dumps({"release": "1", "created_at": "", "migrations": []} | manifest)
        )
        for name in (SECRET_KEY, *names):
            archive.writestr(name, "key")
    return path


def test_any_changed_or_missing_byte_is_found(tmp_path):
    path = write(tmp_path / "backup.zip")
    whole = path.read_bytes()
    with Archive(path) as archive:
        assert archive.secret_key == "key"
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match="damaged"):
                Archive(path)


@pytest.mark.parametrize("name", ["folder/../outside", "folder//outside", "folder/..\\outside", "folder/C:x"])
def test_a_name_that_leaves_the_folder_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="damaged"):
        Archive(write(tmp_path / "backup.zip", name))


def test_a_later_layout_is_named_as_such(tmp_path):
    with pytest.raises(InputError, match="later release"):
        Archive(write(tmp_path / "backup.zip", format=2))


def test_only_a_whole_backup_replaces_a_backup_and_nothing_else_is_replaced(tmp_path):
    path = write(tmp_path / "backup.zip")
    before = path.read_bytes()
    with pytest.raises(OSError), writing(path):
        raise OSError("the disk is full")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
    assert write(path, release="2").read_bytes() != before
    assert path.stat().st_mode & 0o077 == 0

    path.write_text("a thesis")
    with pytest.raises(InputError, match="not a backup"):
        write(path)
