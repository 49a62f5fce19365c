"""`lims serve`: migrate and serve a laboratory."""

import argparse
import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from lims.cli import startup, webserver
from lims.datadir import data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes any free one"
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: this machine only; 0.0.0.0 for the network"
    )
    parser.add_argument(
        "--workers", type=int, choices=range(1, 65), metavar="N", help="web processes, on PostgreSQL"
    )


def run(arguments: argparse.Namespace) -> None:
    serve(data_dir(), arguments, _advice)


def serve(folder: Path, arguments: argparse.Namespace, prepare: Callable[[], list[str]]) -> None:
    """Migrate, call `prepare`, print the address with the lines that it returns, and serve until stopped."""
    # The hosts of a server share one folder; an embedded database has one server.
    shared = bool(os.environ.get("DATABASE_URL"))
    with (
        nullcontext() if shared else startup.sole_use(folder),
        webserver.bind(arguments.host, arguments.port) as listener,
    ):
        for name, value in webserver.settings_for(arguments.host, listener.getsockname()[0]).items():
            os.environ.setdefault(name, value)
        startup.start_django(folder)
        startup.connect()

        from django.conf import settings

        from lims import __version__
        from lims.laboratory.models import Laboratory
        from lims.operations import diagnosis, schema
        from lims.tasks import sweep
        from lims.tasks.models import Task

        schema.upgrade()
        lines = [*prepare(), *(finding.message for finding in diagnosis.urgent())]
        if not settings.REDIS_URL:
            if not shared:
                sweep.reclaim(Task.objects.all())
            sweep.sweep()
        url = settings.PUBLIC_URL or webserver.url_of(listener)
        # The sample was never set up by a visit, and may be served on another port each time.
        Laboratory.objects.filter(is_sample=True).update(set_up_url=url)
        greeting = [
            f"Triplepoint {__version__} is at {url}",
            f"Data folder: {folder}",
            *lines,
            "Ctrl+C stops it.",
        ]
        webserver.serve(listener, arguments.workers, "\n".join(greeting))


def _advice() -> list[str]:
    from lims.accounts.models import User
    from lims.laboratory.selectors import laboratory

    if laboratory().is_sample:
        return ["This is the sample laboratory, with its sample accounts: do no real work in it."]
    return [] if User.objects.exists() else ["Open that address to set up the laboratory."]
