"""The product's settings, with a data folder of this test run's own."""

import atexit
import os
import shutil
import tempfile
from unittest import mock

_folder = tempfile.mkdtemp(prefix="triplepoint-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
with mock.patch.dict(os.environ, LIMS_DATA_DIR=_folder, LIMS_HTTPS="off", REDIS_URL="", LIMS_EMAIL_URL=""):
    from lims.settings import *  # noqa: F403
    from lims.settings import DATABASES

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Look for static files on demand: listing them all for every test client is slow.
WHITENOISE_AUTOREFRESH = True
if "transaction_mode" in DATABASES["default"]["OPTIONS"]:
    # A file, so that a live server's threads lock it as they do in use.
    DATABASES["default"]["TEST"] = {"NAME": os.path.join(_folder, "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
