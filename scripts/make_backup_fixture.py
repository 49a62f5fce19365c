"""Make this release's backup, which the tests of every later release must open.

    python -m scripts.make_backup_fixture

Run it for a release after its last change of a migration, and never again once that release is out.
It writes VERSION.zip, a small laboratory. The fuller 1.0.0-every-procedure.zip beside it was also saved
by its own release, and cannot be made again: tests/support/upgrade.py says what it holds.
"""

import tempfile
from pathlib import Path

from lims import __version__
from tests.support.installation import ROOT, Installation

with tempfile.TemporaryDirectory() as place:
    installation = Installation(Path(place))
    installation.lims("manage", "migrate")
    installation.python("from tests.factories.operations import small_laboratory; small_laboratory()")
    print(installation.lims("backup", ROOT / "tests/fixtures/backups" / f"{__version__}.zip").stdout)
