"""An in-service inspection that is passed leaves the last verification's period as it is."""

from typing import Any

from lims.certificates.models import Certificate, Status
from lims.laboratory.selectors import laboratory


def keeps_period(snapshot: dict[str, Any]) -> bool:
    """Those issued by release 1.0.0 started a new one, and say so."""
    return bool(snapshot.get("keeps_period"))


def running_period(dossier: dict[str, Any]) -> dict[str, Any]:
    """What a snapshot says in place of a new period: nothing, unless it is such an inspection."""
    is_passed = dossier["results"]["en"]["document"] == "verification-certificate"
    if dossier["job"]["kind"] != "in-service" or not is_passed or laboratory().inspection_renews:
        return {}
    return {"keeps_period": True, "valid_until": period_end(dossier)}


def period_end(dossier: dict[str, Any]) -> str | None:
    """The last valid day of the verification that was running on the day of an inspection."""
    day = dossier["measured_on"]
    verdicts = (
        Certificate.objects.filter(instrument=dossier["instrument"]["id"], status=Status.VALID)
        .filter(measured_on__lte=day)
        .exclude(document="calibration-certificate")
        .exclude(job=(dossier.get("replaces") or {}).get("job"))
        .order_by("-measured_on", "-pk")
    )
    last = next((each for each in verdicts.iterator(5) if not keeps_period(each.snapshot)), None)
    end = str(last.valid_until) if last and last.valid_until else ""
    return end if end >= day else None
