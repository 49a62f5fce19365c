"""Equipment, day and room belong to the run: the stories of a dial read over several days."""

from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.core.exceptions import ValidationError

from lims.accounts.models import Authorisation
from lims.core.errors import Refused
from lims.jobs import guards, services
from lims.jobs.layout import Layout
from lims.jobs.results import job_result
from lims.jobs.samples import advance, run_jobs
from lims.jobs.services import Typed
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards import services as standards
from lims.standards.models import Suspension
from lims.traceability.affected import Reach
from lims.traceability.chain import chain_of
from lims.traceability.recomputing import Recomputer
from tests.factories.core import days_ago, make_user
from tests.factories.jobs import SPRT, instrument_for, make_job
from tests.factories.standards import make_bath, make_certificate, make_readout, make_standard
from tests.support.clock import days_back

pytestmark = pytest.mark.usefixtures("undrawn")
ZERO, UP, TOP, DOWN = "as-found_0_up_1", "as-found_50_up_1", "as-found_100_up_1", "as-found_50_down_1"


def corrections(value):
    return {"corrections": [["-30", value], ["300", value]]}


def read(user, job, *runs, **options):
    """The standard shows the point exactly, and so does the dial."""
    state = WorksheetState.of(job)
    batch = [
        Typed(None if cell.shared else job.pk, key, f"{run.nominal}.00")
        for run in job.plan
        for key, cell in state.cells(job).items()
        if run.key in runs and cell.run == run.key and cell.required
    ]
    if options:
        return services.enter_cells(user, job.worksheet, batch, **options)
    return services.enter_all(user, job.worksheet, batch)


def room(user, job, day="", **values):
    stem = f"environment.{day}" if day else "environment"
    services.enter_all(
        user, job.worksheet, [Typed(None, f"{stem}.{name}", text) for name, text in values.items()]
    )


def actual(job):
    return {each["id"]: each["reported"].get("actual") for each in job_result(job).result["points"]}


@pytest.fixture
def week(staff):
    """Two days ago a dial was read at 0 and 50 °C against A, which is 0.06 °C low; B is 0.10 °C high."""
    a = make_standard({"type": "mercury"} | corrections("0.06"), code="A")
    b = make_standard({"type": "mercury"} | corrections("-0.10"), code="B")
    bath, user = make_bath(code="W"), staff.technician
    with days_back(2):
        [job] = run_jobs(
            vars(staff),
            [instrument_for("bimetallic")],
            [a],
            [bath],
            status="measuring",
            blank=True,
            kind="subsequent",
        )
        answers = [key for key in WorksheetState.of(job).cells(job) if key.startswith("appearance")]
        services.enter_all(user, job.worksheet, [Typed(job.pk, key, "yes") for key in answers])
        room(user, job, temperature="18.2", humidity="50")
        read(user, job, ZERO, UP)
    return SimpleNamespace(a=a, b=b, bath=bath, job=job, worksheet=job.worksheet, user=user)


def carry_on_today(week, *runs):
    services.set_day(week.user, week.worksheet, today())
    room(week.user, week.job, today(), temperature="24.6", humidity="41")
    read(week.user, week.job, *runs or (TOP, DOWN))


def test_a_standard_breaks_and_another_takes_over_from_now_on(staff, week, api):
    url = f"/api/v1/worksheets/{week.worksheet.pk}/"
    assert api(week.user).post(f"{url}switch/", {"standard": week.b.pk}).status_code == 200
    carry_on_today(week)
    assert actual(week.job) == {ZERO: "0.06", UP: "50.06", TOP: "99.90", DOWN: "49.90"}
    runs = api(week.user).get(f"{url}runs/").json()["runs"]
    assert [(each["standard"], each["measured_on"]) for each in runs] == [
        *[(week.a.pk, str(days_ago(2)))] * 2,
        *[(week.b.pk, str(today()))] * 2,
    ]

    advance(vars(staff), [week.job], "issued")
    dossier = week.job.dossier
    assert [each["code"] for each in dossier["equipment"]] == ["A", "W", "B"]
    assert dossier["corrections"] == []
    assert [list(Reach(each).certificates()) for each in (week.a, week.b)] == [[week.job.certificate]] * 2


def test_the_standard_that_was_replaced_does_not_come_back_with_a_new_point(week):
    services.switch_equipment(week.user, week.worksheet, week.b)
    services.add_run(week.user, week.worksheet, Decimal(20), stroke="up")
    assert week.worksheet.runs.get(key="as-found_20_up_1").standard == week.b
    with pytest.raises(ValidationError, match="Reject the run, or correct its equipment"):
        services.switch_equipment(week.user, week.worksheet, week.b, runs=[UP])


def test_the_released_assign_call_is_a_correction_that_everyone_sees(week, api):
    client, url = api(week.user), f"/api/v1/worksheets/{week.worksheet.pk}/"
    sent = {"nominal": 50, "standard": week.b.pk, "bath": week.bath.pk}
    assert client.post(f"{url}assign/", sent).json()["errors"][0]["field"] == "reason"
    assert actual(week.job)[UP] == "50.06"
    assert client.post(f"{url}assign/", sent | {"reason": "It was B"}).status_code == 200
    [row] = client.get(f"{url}corrections/").json()["corrections"]
    assert (row["key"], row["old"], row["new"], row["reason"]) == (
        f"{UP}.equipment",
        "A · W",
        "B · W",
        "It was B",
    )

    carry_on_today(week)
    assert actual(week.job) == {ZERO: "0.06", UP: "49.90", TOP: "100.06", DOWN: "49.90"}
    services.submit(week.user, week.job)
    [kept] = week.job.dossier["corrections"]
    assert (kept["label"]["en"], kept["old"]) == ("50 °C (Up stroke) · Equipment", "A · W")


def test_editing_the_equipment_holds_from_now_on_on_the_page_and_corrects_in_the_released_call(
    week, api, signed_in
):
    page = signed_in(week.user).get(f"/worksheets/{week.worksheet.pk}/edit/").text
    assert [
        value
        for value in ("from-now-on", "correction")
        if "checked" in page.split(f'value="{value}"')[1].partition(">")[0]
    ] == ["from-now-on"]
    client, url = api(week.user), f"/api/v1/worksheets/{week.worksheet.pk}/"
    assert client.patch(url, {"standards": [week.b.pk], "applies": "from-now-on"}).status_code == 200
    assert [
        run.standard.code for run in WorksheetState.of(week.job).equipment.runs.values() if run.nominal == 50
    ] == ["B", "A"]
    assert (
        client.patch(url, {"standards": [week.a.pk, week.b.pk], "applies": "from-now-on"}).status_code == 200
    )
    assert client.patch(url, {"standards": [week.b.pk], "reason": "It was B"}).status_code == 200
    assert actual(week.job)[UP] == "49.90"
    assert len(client.get(f"{url}corrections/").json()["corrections"]) == 2


def test_the_readout_is_fixed_by_the_first_reading_too(staff):
    standard = make_standard(SPRT)
    job = make_job(staff, standard=standard, status="measuring")
    used = standard.readout.code
    standards.change_equipment(staff.quality, standard, readout=make_readout())
    assert {setup["readout"]["id"] for setup in job_result(job).record["setups"].values()} == {used}


def test_a_suspension_from_the_second_day_leaves_the_first_days_readings_sound(staff, week):
    suspension = standards.suspend(staff.quality, week.a, days_ago(1), "Broken")
    services.set_day(week.user, week.worksheet, today())
    assert "A is suspended" in guards.submit(week.user, week.job)[0]
    assert list(Reach.of(suspension).open_jobs()) == [week.job]

    services.switch_equipment(week.user, week.worksheet, week.b)
    carry_on_today(week)
    assert not Reach.of(suspension).open_jobs()
    advance(vars(staff), [week.job], "issued")
    assert not Reach.of(suspension).certificates()
    links = chain_of(week.job.certificate).above
    assert [(link.subject.standard, link.used_on) for link in links] == [
        (week.a, days_ago(2)),
        (week.b, today()),
    ]


def suspended_yesterday_only(standard):
    return Suspension.objects.create(standard=standard, since=days_ago(1), lifted_on=today(), reason="Doubt")


def test_a_suspension_between_the_days_of_two_runs_touches_neither(staff, week):
    suspension = suspended_yesterday_only(week.a)
    carry_on_today(week)
    advance(vars(staff), [week.job], "issued")
    assert not Reach.of(suspension).certificates()


def test_with_only_a_first_and_a_last_day_any_overlap_counts(staff, week):
    services.change_worksheet(
        week.user, week.worksheet, measured_from=days_ago(2), measured_on=today(), reason="Three days"
    )
    read(week.user, week.job, TOP, DOWN)
    services.submit(week.user, week.job)
    assert (week.job.dossier["measured_from"], week.job.measured_on) == (str(days_ago(2)), today())
    advance(vars(staff), [week.job], "approving")
    suspension = suspended_yesterday_only(week.a)
    with pytest.raises(Refused, match="A is suspended"):
        advance(vars(staff), [week.job], "issued")

    suspension.delete()
    advance(vars(staff), [week.job], "issued")
    assert list(Reach.of(suspended_yesterday_only(week.a)).certificates()) == [week.job.certificate]


def test_a_new_certificate_holds_only_for_the_readings_after_it(staff, week):
    old, new = (
        week.a.certificates.get(),
        make_certificate(week.a, corrections("0.02"), valid_from=days_ago(1)),
    )
    carry_on_today(week)
    assert actual(week.job) == {ZERO: "0.06", UP: "50.06", TOP: "100.02", DOWN: "50.02"}
    advance(vars(staff), [week.job], "issued")
    assert [each["certificate"] for each in week.job.dossier["equipment"] if each["code"] == "A"] == [
        old.number,
        new.number,
    ]

    # Found faulty from yesterday on: only today's runs are recomputed.
    suspension = standards.suspend(staff.quality, week.a, days_ago(1), "Dropped")
    found = make_certificate(week.a, corrections("0.30"), valid_from=days_ago(-1))
    result = Recomputer(suspension, found).result(week.job.certificate)
    assert [point["reported"]["actual"] for point in result["points"]] == ["0.06", "50.06", "100.30", "50.30"]


def test_a_new_certificate_between_a_first_and_a_last_day_asks_for_each_runs_day(week):
    make_certificate(week.a, corrections("0.02"), valid_from=days_ago(1))
    services.change_worksheet(
        week.user, week.worksheet, measured_from=days_ago(2), measured_on=today(), reason="Three days"
    )
    read(week.user, week.job, TOP, DOWN)
    # What was typed on the first day cannot have been read later.
    assert actual(week.job)[UP] == "50.06"
    assert "Say when each run was read" in guards.submit(week.user, week.job)[0]

    services.correct_day(week.user, week.worksheet, [TOP], days_ago(2), "From the notebook")
    services.correct_day(week.user, week.worksheet, [DOWN], today(), "From the notebook")
    room(week.user, week.job, today(), temperature="24.6", humidity="41")
    assert (actual(week.job)[TOP], actual(week.job)[DOWN]) == ("100.06", "50.02")
    services.submit(week.user, week.job)
    assert [each["new"] for each in week.job.dossier["corrections"]] == [str(days_ago(2)), str(today())]


def test_the_second_days_room_stands_beside_the_firsts(week):
    services.set_day(week.user, week.worksheet, today())
    read(week.user, week.job, TOP, DOWN)
    assert f"{today()}: The room temperature is not recorded." in guards.submit(week.user, week.job)
    room(week.user, week.job, today(), temperature="24.6", humidity="41", temperature_end="25.0")
    services.submit(week.user, week.job)
    dossier = week.job.dossier
    assert dossier["results"]["en"]["environment"] == {
        "temperature": ["18.2", "25.0"],
        "humidity": ["41", "50"],
    }
    assert (dossier["measured_from"], dossier["measured_on"], dossier["corrections"]) == (
        str(days_ago(2)),
        str(today()),
        [],
    )


def test_next_morning_the_page_asks_for_the_day_before_it_takes_a_reading(week):
    assert {each.status for each in read(week.user, week.job, TOP, asks_day=True)} == {"locked"}
    overwritten = Typed(None, "environment.temperature", "24.6", reason="Today's")
    assert services.enter_cells(week.user, week.worksheet, [overwritten], asks_day=True)[0].status == "locked"

    services.set_day(week.user, week.worksheet)  # "I am typing up notes"
    assert {each.status for each in read(week.user, week.job, TOP, asks_day=True)} == {"saved"}
    assert str(WorksheetState.of(week.job).equipment.period(TOP)) == str(days_ago(2))


def test_notes_typed_up_later_count_on_their_day_and_the_dossier_says_when_they_were_typed(staff):
    job = make_job(staff, "bimetallic", day=days_ago(5), kind="calibration", status="measuring", blank=True)
    assert not WorksheetState.of(job).needs_day
    room(staff.technician, job, temperature="20", humidity="50")
    read(staff.technician, job, *job.runs, asks_day=True)
    services.change_worksheet(staff.technician, job.worksheet, measured_on=days_ago(4), reason="Wrong day")
    services.submit(staff.technician, job)
    assert {(each["measured_on"], each["entered_on"]) for each in job.dossier["runs"]} == {
        (str(days_ago(4)), str(today()))
    }
    assert [(each["old"], each["new"]) for each in job.dossier["corrections"]] == [
        (str(days_ago(5)), str(days_ago(4)))
    ]


def test_a_worksheet_that_was_only_prepared_yesterday_simply_moves_to_today(staff):
    with days_back(1):
        job = make_job(staff, status="measuring", blank=True)
    services.set_day(staff.technician, job.worksheet, today())
    assert (str(job.worksheet.period), job.worksheet.days) == (str(today()), [])


def test_a_reading_of_today_cannot_slip_into_a_run_of_an_earlier_day(staff, week):
    services.set_day(week.user, week.worksheet, today())
    late = Typed(None, f"{UP}.standard.1", "50.00")
    assert f"read on {days_ago(2)}" in services.enter_cells(week.user, week.worksheet, [late])[0].message
    joiner = make_job(staff, "bimetallic", kind="subsequent", status="received")
    services.add_jobs(week.user, week.worksheet, [joiner])
    assert set(joiner.runs) == {"as-found_0_up_2", "as-found_50_up_2", TOP, DOWN}


def test_each_technician_is_authorised_on_the_day_of_their_own_runs(week):
    colleague = make_user("colleague", "technician")
    Authorisation.objects.filter(user=week.user).update(valid_until=days_ago(1))
    Authorisation.objects.filter(user=colleague).update(valid_from=today())
    with pytest.raises(Refused, match="ended on"):
        services.set_day(week.user, week.worksheet, today())
    week.user = colleague
    carry_on_today(week)
    slip = Typed(week.job.pk, f"{UP}.readings.0", "50.2", reason="Misread")
    assert "no authorisation" in services.enter_cells(colleague, week.worksheet, [slip])[0].message
    services.submit(colleague, week.job)
    assert len(week.job.dossier["people"]["technicians"]) == 2


def test_a_run_is_rejected_and_repeated_and_the_dossier_keeps_both(staff, week, api):
    url, job = f"/api/v1/worksheets/{week.worksheet.pk}/", week.job
    standards.suspend(staff.quality, week.a, days_ago(1), "Broken")
    services.set_day(week.user, week.worksheet, today())
    client = api(week.user)
    assert client.post(f"{url}reject-run/", {"run": UP}).status_code == 400
    assert (
        client.post(f"{url}reject-run/", {"run": UP, "reason": "The stirrer had stopped"}).status_code == 200
    )
    services.switch_equipment(week.user, week.worksheet, week.b)
    services.change_job(week.user, job, kind="calibration")
    again = "as-found_50_up_2"
    assert job.runs == [ZERO, again, TOP, DOWN]
    assert not any(box.cell.run == UP for box in Layout(week.user, WorksheetState.of(job)).boxes)
    carry_on_today(week, *set(job.runs) - {ZERO})
    assert actual(job)[again] == "49.90"

    advance(vars(staff), [job], "issued")
    [rejected] = job.dossier["rejected_runs"]
    assert [(line["label"]["en"], line["values"]) for line in rejected["readings"]] == [
        ("Standard / °C", ["50.00"]),
        ("Reading / °C", ["50.00"]),
    ]
    assert (rejected["equipment"], rejected["measured_on"], rejected["reason"]) == (
        "A · W",
        str(days_ago(2)),
        "The stirrer had stopped",
    )

    replacement = services.reopen_as_replacement(week.user, job, "Wrong address")
    services.submit(week.user, replacement)
    assert all(
        replacement.dossier[key] == job.dossier[key]
        for key in ("record", "runs", "rejected_runs", "measured_from")
    )


def test_a_run_that_is_removed_after_its_readings_is_in_the_raw_record_too(staff):
    job, technician = make_job(staff, status="measuring"), staff.technician
    for nominal in (25, 75):
        services.remove_run(technician, job.worksheet, f"as-found_{nominal}__1", "Not wanted")
    services.add_run(technician, job.worksheet, Decimal(75))
    services.submit(technician, job)
    assert [(each["run"], each["reason"]) for each in job.dossier["rejected_runs"]] == [
        ("as-found_25__1", "Not wanted")
    ]


def test_a_standard_that_breaks_at_noon_keeps_its_readings_of_the_morning(staff):
    broken, spare = make_standard(), make_standard()
    job = make_job(staff, "bimetallic", kind="subsequent", status="measuring", standard=broken, blank=True)
    read(staff.technician, job, ZERO, UP)
    standards.suspend(staff.quality, broken, days_ago(-1), "The column parted")
    read(staff.technician, job, TOP)
    correction = Typed(None, f"{UP}.standard.0", "50.01", reason="Misread")
    services.enter_all(staff.technician, job.worksheet, [correction])
    # The top was typed against the broken standard, and the down stroke still waits for it.
    top, down = WorksheetState.of(job).equipment.reasons(job)
    assert "100 °C" in top and "Down" in down and "The column parted" in down

    services.switch_equipment(staff.technician, job.worksheet, standard=spare)
    services.reject_run(staff.technician, job.worksheet, TOP, "Read with the broken standard")
    job.refresh_from_db()
    read(staff.technician, job, "as-found_100_up_2", DOWN)
    equipment = WorksheetState.of(job).equipment
    assert equipment.reasons(job) == []
    assert {each.runs[0].standard for each in equipment.used(job)} == {broken, spare}
    with pytest.raises(ValidationError):
        standards.suspend(staff.quality, spare, days_ago(-2), "Too far ahead")
    standards.lift_suspension(staff.quality, broken, days_ago(-1), "A false alarm")
