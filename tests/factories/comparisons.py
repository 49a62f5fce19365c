"""A small comparison, made through the services."""

from decimal import Decimal
from types import SimpleNamespace

from lims.comparisons.services import analysing, collecting, importing, participants, plan
from tests.factories.core import make_user
from uncertainty.comparison.inputs import Measured

# Against the pilot (0.020 and 0.050, U = 0.03, no drift) each has U(d) = 0.05.
RESULTS = {
    "Aurora Institute": ("0.030", "0.040"),
    "Borealis 计量院": ("0.0917", "0.050"),
    "Cygnus Works": ("0.010", "0.075"),
}


def measured(serial, values, U="0.04", points=("0", "50")):
    pairs = zip(points, values, strict=True)
    return [Measured(artefact=serial, point=t, value=Decimal(x), U=U and Decimal(U)) for t, x in pairs]


def make_comparison(pilot, **values):
    return plan.add_comparison(pilot, **{"title": "Sample comparison", "measurand": "Correction"} | values)


def import_table(pilot, comparison, text, kind="results"):
    return importing.apply(pilot, importing.upload(pilot, comparison, kind, text=text))


def make_round(staff, **values):
    """One artefact round three laboratories that have all submitted. The first two can sign in."""
    pilot = staff.technician
    comparison = make_comparison(pilot, **values)
    band = plan.add_band(pilot, comparison, name="0~50", points=["0", "50"])
    artefact = plan.add_artefact(pilot, comparison, band=band, serial="T-1", group="1")
    for phase in ("before", "after"):
        collecting.record_run(pilot, artefact, phase, measured("T-1", ("0.020", "0.050"), "0.03"))
    labs = [
        participants.add_participant(pilot, comparison, name=name, code=f"Q{7 - place}", group="1")
        for place, name in enumerate(RESULTS)
    ]
    for lab in labs:
        collecting.submit(pilot, lab, measured("T-1", RESULTS[lab.name]))
    users = [make_user(f"lab-{lab.pk}", "participant") for lab in labs[:2]]
    for lab, user in zip(labs, users, strict=False):
        participants.grant_access(pilot, lab, user)

    def analyse(method="pilot", **options):
        return analysing.make_analysis(pilot, comparison, method, **options)

    return SimpleNamespace(
        pilot=pilot,
        comparison=comparison,
        band=band,
        artefact=artefact,
        labs=labs,
        users=users,
        analyse=analyse,
    )
