"""Watermarked certificates: of a job under review, or of an invented one to try the settings."""

from typing import Any

from django.utils.translation import gettext as _

import instruments
from lims.accounts.models import User
from lims.certificates import documents, patterns
from lims.certificates.models import Certificate, CertificateSettings
from lims.certificates.snapshots import take_snapshot
from lims.core.procedures import of_record
from lims.jobs.dossier import in_both_languages
from lims.jobs.models import Job
from lims.laboratory.selectors import today
from uncertainty.language import gettext as library_text


def _watermarked(dossier: dict[str, Any], replaces: Certificate | None = None) -> bytes:
    number = patterns.number_of(
        CertificateSettings.current().pattern_of(dossier["results"]["en"]["document"]), today(), 0
    )
    return documents.watermarked(
        take_snapshot(dossier, number=number, token="preview", issued_on=today(), replaces=replaces)
    )


def draft(job: Job) -> bytes:
    assert job.dossier
    return _watermarked(
        job.dossier, Certificate.objects.filter(job=job.replaces).first() if job.replaces else None
    )


def _sample_record(document: str) -> dict[str, Any]:
    last = "101.4" if document == "failure-notice" else "100.3"
    return {
        "procedure": "liquid-in-glass",
        "kind": "calibration" if document == "calibration-certificate" else "subsequent",
        "appearance": True,
        "instrument": {"range": ["0", "100"], "division": "1", "mpe": "1.0"},
        "environment": {"temperature": "22.5", "humidity": "45"},
        "standard": {"type": "mercury", "corrections": [["0", "0.02"], ["100", "-0.02"]], "U": "0.04"},
        "bath": {"uniformity": "0.02", "fluctuation": "0.02"},
        "points": [
            {"nominal": nominal, "standard": [standard] * 2, "readings": [reading] * 2}
            for nominal, standard, reading in (
                ("0", "-0.02", "0.0"),
                ("50", "49.97", "50.2"),
                ("100", "100.02", last),
            )
        ],
    }


def sample_dossier(document: str, user: User, record: dict[str, Any] | None = None) -> dict[str, Any]:
    record, day = record or _sample_record(document), str(today())
    procedure, result = of_record(record), instruments.evaluate(record)
    results = in_both_languages(result.to_dict)
    titles, methods = (
        in_both_languages(lambda: library_text(procedure.title)),
        in_both_languages(lambda: library_text(procedure.document_title)),
    )
    sample, person = _("Sample data"), {"id": user.pk, "name": str(user), "title": user.title}
    standard = dict.fromkeys(("code", "name", "model", "serial", "certificate", "issuer"), sample)
    return {
        "job": {"number": "0", "kind": record["kind"], "received_on": day, "customer_points": False},
        "procedure": {
            "key": procedure.key,
            "title": titles,
            "document_title": methods,
            "designation": procedure.designation,
        },
        "customer": {"name": sample, "address": sample},
        "instrument": dict.fromkeys(("code", "maker", "model", "serial"), sample)
        | {"customer_number": "", "range_min": "0", "range_max": "100", "division": "1", "mpe": "1.0"},
        "measured_on": day,
        "place": "",
        "record": record,
        "results": results,
        "equipment": [
            standard
            | {
                "kind": "standard",
                "range": ["0", "100"],
                "accuracy": "U = 0.04 °C (k = 2)",
                "valid_until": day,
            }
        ],
        "measurement_standards": [],
        "people": {"technicians": [person], "checker": person, "signatory": person},
    }


def of_sample(user: User, record: dict[str, Any]) -> bytes:
    return _watermarked(sample_dossier("calibration-certificate", user, record))


def sample(user: User, document: str) -> bytes:
    return _watermarked(sample_dossier(document, user))
