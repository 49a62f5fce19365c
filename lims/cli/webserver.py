"""Serving the laboratory: with waitress on SQLite, with gunicorn on PostgreSQL."""

import ipaddress
import os
import signal
import socket
import sys
from typing import Any

from uncertainty.errors import InputError

THREADS = 8


def bind(host: str, port: int) -> socket.socket:
    """Take the port before any slow work, so that a clash is told at once."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if os.name != "nt":  # There it would let two servers share the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise InputError(f"cannot listen on {host}, port {port}: {error}. Try another --port.") from error
    return listener


def settings_for(host: str, bound_to: str) -> dict[str, str]:
    """Defaults under which the address that was asked for works, where no public address is set."""
    if os.environ.get("LIMS_PUBLIC_URL") or os.environ.get("LIMS_PROXIES"):
        return {}
    address = ipaddress.ip_address(bound_to)
    names = "*" if address.is_unspecified else f"{_in_url(host)},{_in_url(bound_to)}"
    # With no proxy in front, nothing could answer a redirect to HTTPS.
    return {"LIMS_ALLOWED_HOSTS": names, "LIMS_HTTPS": "off"}


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    name = socket.gethostname() if ipaddress.ip_address(host).is_unspecified else _in_url(host)
    return f"http://{name}:{port}/"


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def serve(listener: socket.socket, workers: int | None, greeting: str) -> None:
    from django.conf import settings
    from django.db import connections

    connections.close_all()
    listener.listen(1024)
    if settings.DATABASE_URL and os.name != "nt":
        print(greeting, flush=True)
        _gunicorn(listener, workers or min(os.cpu_count() or 1, 4))
        return

    import waitress

    from lims.wsgi import application

    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())
    print(greeting, flush=True)
    waitress.serve(
        application,
        sockets=[listener],
        threads=THREADS,
        ident="Triplepoint",
        connection_limit=500,
        # Above Django's limit, whose refusal explains itself, but bounded: waitress reads a body first.
        max_request_body_size=2 * settings.MAX_UPLOAD_BYTES,
        clear_untrusted_proxy_headers=not settings.PROXIES,
    )


def _gunicorn(listener: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "threads": THREADS // 2,
        "worker_class": "gthread",
        # With the default 2 s, a busy server closes connections just as clients use them again.
        "keepalive": 120,
        "loglevel": "warning",
        "control_socket_disable": True,
        # Django decides, by LIMS_PROXIES, whether a proxy's word on HTTPS counts.
        "secure_scheme_headers": {},
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            from lims.wsgi import application

            return application

    Server().run()
