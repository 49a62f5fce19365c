"""`lims demo`: serve a sample laboratory, loading it on the first start."""

import argparse
import sys

from lims.cli import serve
from lims.datadir import data_dir
from uncertainty.errors import InputError

add_arguments = serve.add_arguments


def run(arguments: argparse.Namespace) -> None:
    serve.serve(data_dir("demo"), arguments, _load)


def _load() -> list[str]:
    from django.conf import settings

    from lims.accounts.models import User
    from lims.core.demo import demo_password, load_demo
    from lims.laboratory.selectors import laboratory

    if not User.objects.exists():
        print("Loading the sample laboratory, on this first start only…", file=sys.stderr, flush=True)
        load_demo()
    elif not laboratory().is_sample:
        place = "the database of DATABASE_URL" if settings.DATABASE_URL else settings.DATA_DIR
        raise InputError(f"{place} holds a real laboratory. The sample needs a place of its own.")
    names = User.objects.filter(is_active=True).order_by("pk").values_list("username", flat=True)
    hint = "To watch a simulated bench: as technician, open the newest worksheet and press Scan the sensors."
    return ["", f"Users:    {', '.join(names)}", f"Password: {demo_password()}", "", hint, ""]
