"""One POST, straight to its address, within a bounded time. No redirect is followed and no body is read."""

import socket
import ssl
import threading
from concurrent.futures import Future
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit, urlunsplit

from django.utils.encoding import iri_to_uri
from django.utils.translation import gettext as _

from lims import __version__

TIMEOUT_SECONDS: float = 10


class NoAnswer(Exception):
    """With the cause, in words for the administrator."""


def post(address: str, body: bytes, headers: dict[str, str]) -> int:
    """The answer's status code."""
    try:
        return _post(address, body, headers)
    except TimeoutError:
        cause = _("No answer came within %(seconds)s s.") % {"seconds": TIMEOUT_SECONDS}
    except socket.gaierror:
        cause = _("The receiver's host name was not found.")
    except ssl.SSLError as error:
        detail = getattr(error, "verify_message", "") or error.reason
        cause = _("No secure connection could be made: %(cause)s.") % {"cause": detail}
    except OSError as error:
        cause = _("The connection failed: %(cause)s.") % {"cause": error.strerror or type(error).__name__}
    except HTTPException:
        cause = _("The answer was not HTTP, or its headers were too long.")
    raise NoAnswer(cause)


def _post(address: str, body: bytes, headers: dict[str, str]) -> int:
    """In a thread: a socket's own timeout bounds neither a name's look-up nor an answer that trickles."""
    parts = urlsplit(address)
    kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    connection = kind(parts.hostname or "", parts.port or kind.default_port, timeout=TIMEOUT_SECONDS)
    target = iri_to_uri(urlunsplit(("", "", parts.path or "/", parts.query, "")))
    headers = headers | {"Content-Type": "application/json", "User-Agent": f"Triplepoint/{__version__}"}
    status: Future[int] = Future()
    abandoned = threading.Event()

    def exchange() -> None:
        try:
            with closing(connection):
                connection.connect()
                if not abandoned.is_set():
                    connection.request("POST", target, body, headers)
                    with connection.getresponse() as answer:
                        status.set_result(answer.status)
        except Exception as error:
            status.set_exception(error)

    threading.Thread(target=exchange, name="webhook", daemon=True).start()
    try:
        return status.result(TIMEOUT_SECONDS)
    finally:
        abandoned.set()
        if not status.done() and (link := connection.sock):
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
