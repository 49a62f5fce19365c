"""The entry point for WSGI servers."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
application = get_wsgi_application()

# Django must be set up before the runner's models are imported.
from lims.tasks.runner import start_embedded  # noqa: E402

start_embedded()
