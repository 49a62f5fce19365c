"""Drawing and sealing a three-page certificate on a warm worker: `python -m benchmarks.certificates`.

Times are medians of CPU time, all threads counted, which other work on the machine moves least.
Exits 1 if a target is missed.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import django

REPEATS = 9
TARGET_SECONDS = 0.7
TARGET_BYTES = 400_000


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The first run only warms up."""
    seconds = []
    for _repeat in range(REPEATS + 1):
        start = time.process_time()
        outcome = work()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds[1:]), outcome


def measure() -> bool:
    from django.core.management import call_command

    from lims.certificates import demo, documents, sealing
    from lims.certificates.services import issuing, keys
    from lims.certificates.services.settings import set_signature
    from tests.factories.certificates import key_file, picture
    from tests.factories.core import make_laboratory, make_user
    from tests.factories.jobs import make_jobs
    from tests.support.pdf import pdf_pages, seal_holds

    call_command("migrate", verbosity=0)
    make_laboratory()
    demo.set_look()
    people = {role: make_user(role, role, "quality") for role in ("technician", "checker", "signatory")}
    for number, user in enumerate(people.values()):
        set_signature(user, user=user, image=picture(size=(900 - 150 * number, 300)))
    jobs = make_jobs(SimpleNamespace(**people), REPEATS + 1, status="approved")
    whole, certificate = timed(lambda: issuing.issue(jobs.pop()))

    plain, own_key = certificate.snapshot, keys.unlock(keys.key_in_use())
    with_curve = plain | {"settings": plain["settings"] | {"curve": "correction"}}
    variants = {
        "self-signed key": (plain, own_key),
        "RSA 3072 key": (plain, sealing.read_pkcs12(key_file(bits=3072), "secret")),
        "with a curve": (with_curve, own_key),
    }
    met = True
    for name, (snapshot, key) in variants.items():
        seconds, pdf = timed(lambda s=snapshot, k=key: sealing.seal(documents.certificate_files(s)[0], k))
        assert len(pdf_pages(pdf)) == 3 and seal_holds(pdf)
        within = seconds <= TARGET_SECONDS and len(pdf) < TARGET_BYTES
        print(f"{name:16} {seconds:.2f} s  {len(pdf) / 1000:.0f} kB  {'met' if within else 'MISSED'}")
        met &= within
    print(f"{'whole task':16} {whole:.2f} s  (number, certificate, raw record and storing)")
    return met


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            LIMS_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="lims.settings", DATABASE_URL="", REDIS_URL=""
        )
        django.setup()
        return 0 if measure() else 1


if __name__ == "__main__":
    sys.exit(main())
