"""The bench's calls to its server. It listens on no port."""

import http.client
import json
import platform
import urllib.error
import urllib.request
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bench.faults import printable
from bench.journal import Journal
from bench.protocol import ROUTES, Paired, PairRequest, Reply, Status
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.schema import Strict, quoted

TIMEOUT = 20
LARGEST_REPLY = 5_000_000
THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")

try:
    SOFTWARE = version("triplepoint-lims")
except PackageNotFoundError:
    SOFTWARE = ""


class ServerError(InputError):
    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The token goes to the paired address alone."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def _post(server: str, route: str, body: str, token: str = "") -> Any:
    headers = {"Content-Type": "application/json", "Accept": "application/json"}
    if token:
        headers["Authorization"] = f"Bench {token}"
    proxies = urllib.request.ProxyHandler({} if urlsplit(server).hostname in THIS_COMPUTER else None)
    request = urllib.request.Request(server.rstrip("/") + ROUTES + route, body.encode(), headers)
    try:
        with urllib.request.build_opener(_NoRedirects, proxies).open(request, timeout=TIMEOUT) as answer:
            return json.loads(answer.read(LARGEST_REPLY))
    except urllib.error.HTTPError as error:
        try:
            said = json.loads(error.read(10_000))
            reason = " ".join(each["message"] for each in said.get("errors", ())) or said.get("detail", said)
        except (OSError, ValueError, AttributeError, LookupError, TypeError, http.client.HTTPException):
            reason = error.reason
        message = _("The server answered %(status)s: %(reason)s")
        raise ServerError(
            message % {"status": error.code, "reason": printable(str(reason))}, error.code
        ) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        message = _("No Triplepoint server answers at %(server)s: %(error)s")
        raise ServerError(message % {"server": server, "error": printable(str(error))}) from None


def pair(server: str, code: str, simulated: bool = False, allow_http: bool = False) -> Paired:
    try:
        address = urlsplit(server)
    except ValueError:
        address = urlsplit("")
    if address.scheme not in ("http", "https") or not address.hostname:
        raise InputError(
            _("%(value)s is not an address such as https://lims.example") % {"value": quoted(server)}
        )
    if address.scheme == "http" and address.hostname not in THIS_COMPUTER and not allow_http:
        raise InputError(_("Over http anyone on the network can read the token. Use https, or --allow-http."))
    request = {
        "code": code.strip(),
        "computer": platform.node(),
        "software": SOFTWARE,
        "simulated": simulated,
    }
    return Paired.parse(_post(server, "pair/", PairRequest.parse(request).model_dump_json()))


class Pairing(Strict):
    server: str
    token: str
    bench: str = ""

    def save(self, folder: Path) -> None:
        draft = folder / "pairing.new"
        draft.touch(0o600)
        draft.write_text(self.model_dump_json(), encoding="utf-8")
        draft.replace(folder / "pairing.json")

    @classmethod
    def load(cls, folder: Path) -> "Pairing":
        try:
            return cls.model_validate_json((folder / "pairing.json").read_bytes())
        except (OSError, ValueError):
            raise InputError(_("This bench is not paired. Run: lims bench pair ADDRESS CODE")) from None


class Uplink:
    """Sends the journal's entries until the server has acknowledged each."""

    def __init__(self, pairing: Pairing, journal: Journal) -> None:
        self.pairing, self.journal = pairing, journal
        self._inherited: int | None = journal.last
        # A poll without entries goes first, and after a refusal, so that a stop still gets through.
        self._only_status = True

    def poll(self, status: Status) -> Reply:
        journal, only_status, self._only_status = self.journal, self._only_status, False
        entries = "" if only_status or self._inherited is not None else ",".join(journal.waiting())
        head = f'"journal":"{journal.recall("id")}","status":{status.model_dump_json()}'
        body = f'{{{head},"entries":[{entries}]}}'
        try:
            reply = Reply.parse(_post(self.pairing.server, "poll/", body, self.pairing.token))
        except ServerError as error:
            self._only_status = bool(error.status and entries)
            raise
        if self._inherited is not None and reply.acknowledged > self._inherited:
            # This file is an old copy: the server would take our new entries for those that it has.
            journal.forget(self._inherited, rename=True)
        else:
            journal.acknowledge(min(reply.acknowledged, journal.last))
        self._inherited = None
        return reply
