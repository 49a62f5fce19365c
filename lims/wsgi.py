"""The entry point for WSGI servers."""

import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from lims.core.collector import exempt_loaded

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
application = get_wsgi_application()
reverse("home")  # Imports every view now, so that no request waits for it.
exempt_loaded()

# Django must be set up before the runner's models are imported.
from lims.tasks.runner import start_embedded  # noqa: E402

start_embedded()
