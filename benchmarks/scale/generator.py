"""Grows the sample laboratory to ten years of work: `python -m benchmarks.scale.generator INSTRUMENTS`.

It works on the sample laboratory that LIMS_DATA_DIR and DATABASE_URL name, and refuses any other. The
copies keep their originals' snapshots, files and event texts, so `lims audit` rightly rejects them.
"""

import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.models import Max, Q

from benchmarks.scale import plan
from benchmarks.scale.cloning import STRIDE, bulk_loading, clone, padded, run, write_table
from lims.cli.startup import open_laboratory

# The share of the closed worksheets, the newest, that keep their cells.
WITH_CELLS = 0.02
Members = list[tuple[int, int, int]]


def rows(label: str) -> Any:
    return apps.get_model(label)._default_manager


class Generator:
    def __init__(self, instruments: int, today: date) -> None:
        self.today, self.chance = today, random.Random(27316)
        self.customers = instruments // plan.INSTRUMENTS_PER_CUSTOMER
        self.families = self._families()
        sizes: dict[bool, dict[int, int]] = {True: {}, False: {}}
        for family, jobs in self.families.items():
            sizes[jobs[0].status == "issued"][family] = len(jobs)
        self.lots = plan.lots(instruments, sizes[True], sizes[False], today, self.chance)

    def _families(self) -> dict[int, list[Any]]:
        """The sample's jobs by intake, where the whole intake went the ordinary way."""
        found = defaultdict(list)
        for job in rows("jobs.Job").defer("dossier").order_by("pk"):
            found[job.intake_id].append(job)
        odd = Q(replaces__isnull=False) | Q(certificate__status__in=["withdrawn", "superseded"])
        odd |= Q(status__in=["cancelled", "approved"]) | Q(worksheet__measured_from__isnull=False)
        left_out = set(rows("jobs.Job").filter(odd).values_list("intake", flat=True))
        return {
            intake: jobs
            for intake, jobs in found.items()
            if intake not in left_out and len({(job.status, job.worksheet_id) for job in jobs}) == 1
        }

    def members(self, label: str, link: str, of: str = "pk") -> Members:
        """The rows whose `link` is the `of` of a family's job, each with the place of the first such job."""
        places: dict[int, dict[int, int]] = defaultdict(dict)
        for family, jobs in self.families.items():
            for place, job in enumerate(jobs):
                places[getattr(job, of)].setdefault(family, place)
        found = rows(label).filter(**{f"{link}__in": places}).values_list(link, "pk")
        return [(family, place, pk) for key, pk in found for family, place in places[key].items()]

    def copy(self, label: str, link: str, of: str = "pk", shifted: Any = (), **values: str) -> Members:
        members = self.members(label, link, of)
        clone(apps.get_model(label), values.pop("plan", "plan_visits"), members, shifted, **values)
        return members

    def fill(self) -> None:
        with transaction.atomic(), bulk_loading():
            self.add_customers()
            self.write_plans()
            self.add_standards()
            self.add_events(self.add_work())
        self.add_chain()
        for sql in connection.ops.sequence_reset_sql(no_style(), list(apps.get_models(True))):
            run(sql)
        add_full_bath(self.today)
        if connection.vendor == "postgresql":
            run("VACUUM ANALYZE")

    def add_customers(self) -> None:
        model = apps.get_model("customers.Customer")
        model.objects.bulk_create(
            model(
                pk=STRIDE + number,
                name=name,
                contact=f"示例联系人{number}",
                phone=f"000-{self.chance.randrange(10**8):08}",
                wants_recalls=number % 4 == 0,
            )
            for number, name in enumerate(plan.customer_names(self.customers, self.chance))
        )
        # The portal is measured with the largest customer.
        rows("customers.PortalAccess").filter(user__username="customer-a").update(customer=STRIDE)

    def write_plans(self) -> None:
        write_table(
            "plan_lots",
            "family bigint, shift bigint, first integer, customer bigint, maker text, name text, "
            "serial text, last date, due date, retired boolean",
            self._lot_lines(),
        )
        write_table(
            "plan_visits",
            "family bigint, shift bigint, lot bigint, number integer, first integer, customer bigint, "
            "year text, age integer, day date, promised date, back date, until date, "
            "at timestamptz, cells boolean",
            self._visit_lines(),
        )
        run("CREATE TEMPORARY TABLE plan_cells AS SELECT * FROM plan_visits WHERE cells")
        run("ANALYZE plan_cells")

    def _lot_lines(self) -> Iterator[tuple[Any, ...]]:
        from lims.core.numbering import next_number

        chance = self.chance
        first = next_number("instrument", sum(len(self.families[lot.family]) for lot in self.lots))

        def line(number: int, lot: plan.Lot) -> tuple[Any, ...]:
            nonlocal first
            name = f"{plan.RARE}鱼池温度计" if number == 7 else chance.choice(plan.KINDS)
            serial = f"{chance.choice('ABCDHKSW')}{lot.days[0]:%y}{chance.randrange(10**7):07}"
            last = None if lot.is_open else lot.days[-1]
            due = last and last + timedelta(364)
            retired = bool(due and (self.today - due).days > 730 and chance.random() < 0.7)
            start, first = first, first + len(self.families[lot.family])
            identity = (STRIDE + lot.customer, chance.choice(plan.MAKERS), name, serial)
            return lot.family, number * STRIDE, start, *identity, last, due, retired

        return iter([line(number, lot) for number, lot in enumerate(self.lots, 1)])

    def _visit_lines(self) -> Iterator[tuple[Any, ...]]:
        visits = sorted((day, number) for number, lot in enumerate(self.lots, 1) for day in lot.days)
        first = 1
        for number, (day, lot_number) in enumerate(visits, 1):
            lot, age = self.lots[lot_number - 1], (self.today - day).days
            promised = day + timedelta(7)
            yield (
                *(lot.family, number * STRIDE, lot_number * STRIDE, number, first, STRIDE + lot.customer),
                *(str(day.year), age // 365, day, promised, promised if age > 14 else None),
                *(
                    day + timedelta(364),
                    datetime.combine(day, time(2), UTC).replace(tzinfo=None).isoformat(" "),
                ),
                lot.is_open or number > len(visits) * (1 - WITH_CELLS),
            )
            first += len(self.families[lot.family])

    def add_standards(self) -> None:
        """A twin of each cited standard, with a certificate for each year, for the copies to cite."""
        cited = rows("standards.StandardCertificate").filter(citations__job__status="issued").distinct()
        self.newest = {each.standard_id: each.pk for each in cited.order_by("valid_from")}
        write_table(
            "plan_years",
            "family bigint, shift bigint, start date, finish date",
            (
                (
                    0,
                    (age + 1) * STRIDE,
                    self.today - timedelta(365 * age + 364),
                    self.today - timedelta(365 * age),
                )
                for age in range(plan.YEARS)
            ),
        )
        write_table("plan_once", "family bigint, shift bigint", [(0, STRIDE)])
        write_table(
            "plan_cited", "id bigint, twin bigint", [(c.pk, self.newest[c.standard_id]) for c in cited]
        )
        standards = [(0, 0, pk) for pk in self.newest]
        clone(apps.get_model("standards.Standard"), "plan_once", standards, code="t.code || '-B'")
        clone(
            apps.get_model("standards.StandardCertificate"),
            "plan_years",
            [(0, 0, pk) for pk in self.newest.values()],
            standard_id=f"t.standard_id + {STRIDE}",
            number=f"t.number || '-' || (p.shift / {STRIDE})",
            valid_from="p.start",
            valid_until="p.finish",
        )

    def add_work(self) -> dict[str, Members]:
        """Return the members whose audit events are to be copied too."""
        visit, job = (
            f"p.year || '-' || {padded('p.number', 6)}",
            f"p.year || '-' || {padded('p.first + m.place', 6)}",
        )
        shared = {"customer_id": "p.customer", "instrument_id": "t.instrument_id + p.lot"}
        shared |= {"created_at": "p.at", "updated_at": "p.at"}
        issued = "CASE WHEN t.status = 'issued' THEN {} ELSE t.{} END"
        copied = {}
        self.copy(
            *("equipment.Instrument", "pk", "instrument_id"),
            plan="plan_lots",
            code=f"'T' || {padded('p.first + m.place', 6)}",
            serial="p.serial || m.place",
            customer_number=f"'JL-' || {padded('(p.first + m.place) / 7', 5)}",
            customer_id="p.customer",
            maker="p.maker",
            name="p.name",
            last_calibrated="p.last",
            due_date="p.due",
            retired="p.retired",
        )
        copied["jobs.intake"] = self.copy(
            "jobs.Intake", "pk", "intake_id", number=f"'R' || {visit}", received_on="p.day", **shared
        )
        # Open work keeps its sample's day, on which its equipment is known to be fit.
        is_closed = ", ".join(str(key) for key, jobs in self.families.items() if jobs[0].status == "issued")
        day = f"CASE WHEN p.family IN ({is_closed}) THEN p.day ELSE t.measured_on END"
        copied["jobs.worksheet"] = self.copy(
            "jobs.Worksheet", "pk", "worksheet_id", number=f"'W' || {visit}", measured_on=day, **shared
        )
        self.copy("jobs.WorksheetRun", "worksheet", "worksheet_id", ["worksheet_id"], measured_on=day)
        for label in ("jobs.Worksheet_standards", "jobs.Worksheet_baths"):
            self.copy(label, "worksheet", "worksheet_id", ["worksheet_id"])
        copied["jobs.job"] = self.copy(
            *("jobs.Job", "pk", "pk", ["intake_id", "worksheet_id"]),
            number=f"'J' || {job}",
            measured_on=day,
            promised_on="p.promised",
            handed_back_on=issued.format("p.back", "handed_back_on"),
            **shared,
        )
        self.copy("jobs.Entry", "worksheet", "worksheet_id", ["worksheet_id", "job_id"], plan="plan_cells")
        twin = f"(SELECT twin FROM plan_cited c WHERE c.id = t.certificate_id) + (p.age + 1) * {STRIDE}"
        cites = f"CASE WHEN p.family IN ({is_closed}) THEN {twin} ELSE t.certificate_id END"
        self.copy(
            "jobs.Citation", "job", "pk", ["job_id"], certificate_id=cites, measured_from=day, measured_on=day
        )
        copied["certificates.certificate"] = self.copy(
            *("certificates.Certificate", "job", "pk", ["job_id"]),
            number=f"'C' || {job}",
            series="'copies'",
            serial="p.first + m.place",
            token="'copy' || (p.first + m.place)",
            measured_on="p.day",
            issued_on="p.day",
            valid_until="CASE WHEN t.valid_until IS NOT NULL THEN p.until END",
            **shared,
        )
        tasks = (
            rows("tasks.Task").filter(subject_type="jobs.job", status="done").values_list("subject_id", "pk")
        )
        task_of = dict(tasks)
        members = [(family, 0, task_of[pk]) for family, _place, pk in copied["jobs.job"] if pk in task_of]
        clone(apps.get_model("tasks.Task"), "plan_visits", members, ["subject_id"], **shared)
        return copied

    def add_events(self, subjects: dict[str, Members]) -> None:
        events, members = rows("audit.Event"), []
        for kind, found in subjects.items():
            for family, _place, key in found:
                own = events.filter(subject_type=kind, subject_id=key).values_list("pk", flat=True)
                members += [(family, 0, pk) for pk in own]
        parent = "CASE WHEN t.parent_type LIKE 'jobs.%' THEN t.parent_id + p.shift ELSE t.parent_id END"
        values = {"at": "p.at", "sequence": "t.id + p.shift", "parent_id": parent}
        clone(apps.get_model("audit.Event"), "plan_visits", members, ["subject_id"], **values)
        rows("audit.ChainHead").update(sequence=events.aggregate(last=Max("sequence"))["last"])

    def add_chain(self) -> None:
        """Each year the first twin calibrates the second, that the third, and the third all the others."""
        chain = [self.newest[pk] for pk in sorted(self.newest)]
        for age in range(plan.YEARS):
            shift = (age + 1) * STRIDE
            for place, own in enumerate(chain[1:]):
                source = rows("jobs.Citation").filter(certificate=chain[min(place, 2)] + shift).first()
                if source:
                    rows("traceability.Trace").create(
                        standard_certificate_id=own + shift, certificate=source.job.certificate
                    )


def add_full_bath(today: date) -> None:
    """Twenty instruments on one worksheet, through the services."""
    from lims.core.demo import Demo
    from lims.jobs.demo import sample_instruments, sample_jobs

    users = {user.username: user for user in rows("accounts.User").all()}
    demo = Demo("", today, users, {"largest": rows("customers.Customer").get(pk=STRIDE)})
    sample_jobs(demo, sample_instruments(demo, "largest", "DT-100", 20), 0, status="measuring")


def main(instruments: int) -> None:
    open_laboratory()

    from lims.accounts.models import User
    from lims.certificates.services import numbering
    from lims.laboratory.selectors import laboratory, today

    if not laboratory().is_sample or rows("customers.Customer").filter(pk=STRIDE).exists():
        sys.exit("The generator needs a sample laboratory that it has not filled before.")
    # The sample came from a backup, so issuing is on hold.
    lasts = {name: str(numbering.Series.of(each).last()) for name, each in numbering.DOCUMENTS.items()}
    numbering.continue_from(User.objects.get(username="admin"), "Nothing was issued since", **lasts)
    Generator(instruments, today()).fill()


if __name__ == "__main__":
    main(int(sys.argv[1]))
