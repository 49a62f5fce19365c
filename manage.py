#!/usr/bin/env python
"""Django's management commands, on the laboratory that LIMS_DATA_DIR names."""

import os
import sys

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
    if "runserver" in sys.argv:
        os.environ.setdefault("LIMS_HTTPS", "off")
    from django.core.management import execute_from_command_line

    execute_from_command_line()
