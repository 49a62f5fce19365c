"""A snapshot's files: the certificate with its XML, and the raw record."""

import re
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.utils import translation
from django.utils.translation import gettext_lazy as _

from instruments.record import KINDS
from lims.certificates import conditions, wording
from lims.certificates.curves import curve_svg, deviation_svg
from lims.certificates.dcc.writing import attachment_name, write_dcc
from lims.certificates.snapshots import Snapshot, qr_text
from lims.core.models import StoredFile
from lims.pdf import Attachment, data_uri, render_html, render_pdf
from lims.procedures.general import template_of

CERTIFICATE = "certificates/pdf/certificate.html"
RAW_RECORD = "certificates/pdf/record.html"
LETTERS_A_LINE = 56


def file_name(number: str) -> str:
    return re.sub(r"[^\w.()-]+", "_", number)


def letterhead_context(snapshot: Snapshot) -> dict[str, Any]:
    files = StoredFile.objects.in_bulk(filter(None, snapshot["pictures"].values()))
    lab = snapshot["laboratory"]
    return {
        "laboratory": lab,
        "laboratory_name": wording.own_text(lab, "name"),
        "laboratory_address": wording.own_text(lab, "address"),
        "pictures": {
            name: data_uri(files[pk].read(), "image/png") for name, pk in snapshot["pictures"].items() if pk
        },
    }


def _cover_spacing(snapshot: Snapshot) -> str:
    """By roughly how many lines the cover has beyond the fewest, so that it fills one page."""
    dossier = snapshot["dossier"]
    texts = [dossier["customer"]["name"], dossier["customer"]["address"], snapshot["laboratory"]["name"]]
    lines = bool(snapshot["replaces"]) + len(dossier["people"]["technicians"]) - 1
    if snapshot["document"] != "calibration-certificate":
        texts.append(dossier["results"]["en"]["conclusion"])
        lines += 3 + (dossier["job"]["kind"] == "in-service")
    # A Chinese character is two bytes in GB 18030, and as wide as two letters.
    lines += sum(len(text.encode("gb18030")) // LETTERS_A_LINE for text in texts)
    return "roomy" if lines == 0 else "" if lines <= 3 else "tight"


def _context(snapshot: Snapshot, part: str) -> dict[str, Any]:
    dossier, context = snapshot["dossier"], letterhead_context(snapshot)
    signers = [
        (role, label, [person | {"picture": context["pictures"].get(str(person["id"]))} for person in people])
        for role, label, people in wording.signers(snapshot)
    ]
    cited = [
        each
        | {
            "title": wording.own_text(each, "name"),
            "span": each["range"] and wording.range_text(*each["range"]),
        }
        for each in (*dossier["measurement_standards"], *dossier["equipment"])
    ]
    return context | {
        # A laboratory's own cover draws its QR code from `check_url`, so that is never a dead link.
        "snapshot": snapshot | {"check_url": (code := qr_text(snapshot))},
        "code_is_link": code == snapshot["check_url"],
        "dossier": dossier,
        **{name: dossier[name] for name in ("record", "results", "instrument", "customer")},
        "result": dossier["results"]["en"],
        "part": part,
        "spacing": _cover_spacing(snapshot),
        "body": template_of(dossier["procedure"]["key"]),
        "document": snapshot["document"],
        "title": wording.title_of(snapshot["document"]),
        "terms": wording.terms_of(snapshot["document"]),
        "kind": _(KINDS[dossier["job"]["kind"]]),
        "item_name": wording.item_name(dossier),
        "method_title": dossier["procedure"]["document_title"],
        "range": wording.measuring_range(dossier),
        "accuracy": wording.accuracy(dossier),
        "measured_days": wording.measured_days(dossier),
        "conclusion": dossier["results"]["en"]["conclusion"]
        and wording.in_both(dossier["results"], "conclusion"),
        "deviations": wording.deviations(dossier),
        "statements": wording.statements(snapshot),
        "replacement": snapshot["replaces"] and wording.replacement_sentence(snapshot["replaces"]),
        **conditions.context(dossier),
        "signers": signers,
        "equipment": cited,
    }


def rehearse(snapshot: Snapshot) -> None:
    """Raise a character without a glyph, or a broken template, in either document without laying it out."""
    for template, part in ((CERTIFICATE, "results"), (RAW_RECORD, "record")):
        render_html(template, _context(snapshot, part), languages=snapshot["languages"])


def _certificate(snapshot: Snapshot, attachments: list[Attachment], watermark: Any = None) -> bytes:
    context, quantity = _context(snapshot, "results"), snapshot["settings"]["curve"]
    with translation.override(snapshot["languages"][0]):
        if "deviation_curve" in context["result"]["details"]:
            context["curve"] = deviation_svg(context["result"])
        elif quantity != "none":
            context["curve"] = curve_svg(context["result"], quantity)
    context["watermark"] = watermark
    return render_pdf(CERTIFICATE, context, languages=snapshot["languages"], attachments=attachments)


def certificate_files(snapshot: Snapshot) -> tuple[bytes, bytes]:
    """The unsealed PDF, and the XML that it carries."""
    xml = write_dcc(snapshot)
    name = attachment_name(snapshot["number"])
    return _certificate(snapshot, [Attachment(name, xml, "Digital Calibration Certificate")]), xml


def watermarked(snapshot: Snapshot) -> bytes:
    """For a look only: it has no digital seal and no XML."""
    return _certificate(snapshot, [], _("Preview, not valid"))


def raw_record(snapshot: Snapshot, submitted_at: datetime | None = None) -> bytes:
    """The technicians sign by submitting the job, which keeps that time. All times are the laboratory's."""
    zone = ZoneInfo(snapshot["laboratory"]["time_zone"])
    context = _context(snapshot, "record")
    for role, _label, people in context["signers"]:
        for person in people:
            own = person.get("at") and datetime.fromisoformat(person["at"])
            if at := submitted_at if role == "technician" else own:
                person["signed"] = f"{at.astimezone(zone):%Y-%m-%d %H:%M}"
    return render_pdf(RAW_RECORD, context, languages=snapshot["languages"])
