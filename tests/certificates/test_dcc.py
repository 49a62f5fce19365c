import json
import re
from decimal import Decimal
from importlib.metadata import distribution

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import instruments
from lims.certificates.dcc.reading import read_dcc
from lims.certificates.dcc.units import DCC, SI, parse_unit
from lims.certificates.dcc.values import certified_values
from lims.certificates.dcc.writing import write_dcc
from lims.certificates.previews import sample_dossier
from lims.certificates.services.issuing import give_number
from tests.factories.certificates import column, outside_dcc, snapshot_of
from tests.factories.jobs import CASES, TYPICAL, case, make_job
from tests.factories.standards import make_standard
from tests.instruments.equipment import sampled
from tests.support.validators import schematron_complaints
from uncertainty.errors import InputError

NAMES = {"dcc": DCC, "si": SI}
CELSIUS, KELVIN, FAHRENHEIT = r"\degreecelsius", r"\kelvin", "|degreeFahrenheit"
D_SI_UNITS = {FAHRENHEIT, CELSIUS, KELVIN, r"\one", r"\ohm", r"\mega\ohm", r"\milli\volt"}
# As the schema of D-SI 2.2.1 marks them.
DEPRECATED = {"expandedUnc", "coverageInterval", "uncertainty", "standardUnc", "listUnivariateUnc"}
TEMPERATURES = column("referenceValue", "273.15 323.15 373.15", KELVIN)
MERCURY = outside_dcc(TEMPERATURES, column("measurementError", "20 0 -35", r"\milli\kelvin", U="30"))


@pytest.fixture(scope="module")
def schema():
    path = distribution("dcclib").locate_file("dcclib/validation/schema/dcc/v3.3.0.xsd")
    return etree.XMLSchema(etree.parse(path, etree.XMLParser(no_network=True)))


def checked(schema, xml):
    """Valid, with real units and lists that agree in length, which the schema does not see to."""
    root = etree.fromstring(xml)
    schema.assertValid(root)
    assert schematron_complaints(xml) == []
    assert not DEPRECATED & {etree.QName(each).localname.removesuffix("XMLList") for each in root.iter()}
    assert set(root.xpath("//si:unit/text() | //si:unitXMLList/text()", namespaces=NAMES)) <= D_SI_UNITS
    for table in root.iterfind(".//dcc:list", NAMES):
        lists = [each for each in table.iter() if each.tag.endswith("XMLList") and not len(each)]
        assert len({len(each.text.split()) for each in lists if "unit" not in each.tag}) == 1
    for hybrid in root.iterfind(".//si:hybrid", NAMES):
        assert hybrid[0][1].text == KELVIN
        if hybrid[1][1].text == FAHRENHEIT:
            continue
        kelvins, degrees = (each[0].text.split() for each in hybrid)
        assert {Decimal(a) - Decimal(b) for a, b in zip(kelvins, degrees, strict=True)} == {Decimal("273.15")}
    return root


def test_every_case_that_gives_a_document_gives_a_valid_dcc(staff, schema):
    documents = set()
    for path in sorted([*CASES.glob("digital/*.expect.json"), *CASES.glob("procedures/*.expect.json")]):
        if "exit" not in json.loads(path.read_text(encoding="utf-8")):
            record = case(f"{path.parent.name}/{path.name.removesuffix('.expect.json')}")
            if document := instruments.evaluate(record).document:
                checked(schema, write_dcc(snapshot_of(record, staff.admin)))
                documents.add(document)
    assert len(documents) == 3


@pytest.mark.parametrize(("unit", "ends", "size"), [("°F", [32, 212], 1.8), ("K", ["273.15", "373.15"], 1)])
def test_each_channel_has_its_results_and_limits_in_the_instruments_unit(staff, schema, unit, ends, size):
    meter = {"range": ends, "division": "0.1", "unit": unit, "channels": ["A", "B"]}
    meter |= {"mpe_percent_of_reading": "0.2", "mpe_digits": 2}
    record = sampled("digital", meter, "calibration", asked=["as-left"], conformity={"rule": "guard-band"})
    snapshot = snapshot_of(record, staff.admin)
    snapshot["dossier"]["instrument"]["channels"] = [
        {"name": "A", "serial": ""},
        {"name": "B", "serial": "P-2"},
    ]
    root = checked(schema, write_dcc(snapshot))
    [item] = root.xpath("//dcc:item[.//dcc:value='P-2']/@id", namespaces=NAMES)
    [result] = root.xpath(f"//dcc:result[@refId='{item}']", namespaces=NAMES)

    def values(kind, unit=KELVIN, tail="valueXMLList"):
        own = f".//*[@refType='basic_{kind}']/si:*/descendant-or-self::*[si:unitXMLList='{unit}']"
        return [float(each) for each in result.xpath(f"string({own}//si:{tail})", namespaces=NAMES).split()]

    points = snapshot["dossier"]["results"]["en"]["points"]
    printed = [each["reported"] for each in points if (each["channel"], each["phase"]) == ("B", "as-left")]
    errors, expanded = ([float(each[name]) for each in printed] for name in ("error", "U"))
    assert values("referenceValue")[0::4] == pytest.approx([273.15, 373.15], abs=0.03)
    assert values("measurementError") == pytest.approx([each / size for each in errors], abs=1e-4)
    in_kelvins = values("measurementError", tail="valueExpandedMUXMLList")
    assert in_kelvins == pytest.approx([each / size for each in expanded], abs=1e-4)
    assert values("measurementError", FAHRENHEIT) == (errors if unit == "°F" else [])
    limits = [(0.002 * float(each["indication"]) + 0.2) / size for each in printed]
    assert values("toleranceLimitUpper") == pytest.approx(limits, abs=0.001)
    accepted = [U - limit for limit, U in zip(limits, in_kelvins, strict=True)]
    assert values("acceptanceLimitLower") == pytest.approx(accepted, abs=0.001)


@pytest.mark.parametrize("procedure", TYPICAL)
def test_a_calibration_states_every_error_with_its_uncertainty(staff, schema, procedure):
    job = make_job(
        staff, procedure, kind="calibration", status="approved", cells={"environment.humidity": "45"}
    )
    root = checked(schema, write_dcc(give_number(job).snapshot))

    def words(tail):
        errors = "//dcc:result[@refType='gp_measuringResult1']//*[@refType='basic_measurementError']"
        path = f"{errors}/si:*//si:{tail}/text()"
        return " ".join(root.xpath(path, namespaces=NAMES)).split()

    printed = [
        each["reported"] for each in job.dossier["results"]["en"]["points"] if each["phase"] == "as-found"
    ]
    found = zip(
        words("valueXMLList"), words("valueExpandedMUXMLList"), words("coverageFactorXMLList"), strict=True
    )
    assert sorted(found) == sorted((each["error"], each["U"], each["k"]) for each in printed)
    assert root.xpath("//*[@refType='basic_humidityRelative']//si:real/*/text()", namespaces=NAMES) == [
        "0.45",
        r"\one",
    ]


def test_the_schematron_finds_what_the_schema_lets_through(staff, schema):
    snapshot = snapshot_of(case("digital/against-mercury"), staff.admin)
    snapshot["dossier"]["record"]["environment"] = None
    checked(schema, xml := write_dcc(snapshot))
    assert "release version" in schematron_complaints(xml.replace(b"release>v", b"release>"))[0]


def test_after_an_adjustment_the_result_is_the_as_left_run(staff, schema):
    record = case("digital/against-mercury")
    record["points"] += [
        point | {"phase": "as-left", "readings": point["standard"]} for point in record["points"]
    ]
    snapshot = snapshot_of(
        record | {"conformity": {"rule": "simple"}, "instrument": record["instrument"] | {"mpe": "1"}},
        staff.admin,
    )
    xml = write_dcc(snapshot)
    assert checked(schema, xml).xpath(
        "//*[@refType='basic_adjustment']/dcc:status/text()", namespaces=NAMES
    ) == ["beforeAdjustment"]
    [table] = read_dcc(xml).tables
    left = [
        each["reported"]["error"]
        for each in snapshot["dossier"]["results"]["en"]["points"]
        if each["phase"] == "as-left"
    ]
    assert [str(each) for each in table.columns["error"].values] == left


def test_our_own_dcc_reads_back_as_the_corrections_that_it_prints(staff):
    record = sample_dossier("calibration-certificate", staff.admin)["record"]
    values = certified_values(read_dcc(write_dcc(snapshot_of(record, staff.admin))), "mercury")
    assert [[str(each) for each in row] for row in values["corrections"]] == [
        ["0", "0.0"],
        ["50", "-0.2"],
        ["100", "-0.3"],
    ]
    assert "U" in values


def test_an_outside_dcc_counts_only_after_its_preview(staff, api, signed_in):
    standard, client = make_standard(serial="HG-9"), api(staff.technician)

    def read(user_client, text):
        body = {"file": SimpleUploadedFile("outside.xml", text.encode())}
        return user_client.post(f"/api/v1/standards/{standard.pk}/read-dcc/", body, format="multipart")

    assert read(api(staff.reception), MERCURY).status_code == 403
    assert "far from those" in read(client, MERCURY.replace(r"\milli", "")).json()["errors"][0]["message"]
    found = read(client, MERCURY).json()
    assert standard.certificates.count() == 1
    preview = signed_in(staff.technician).get(f"/dcc-imports/{found['id']}/").text
    assert all(each in preview for each in ("−0.020", "0.030 °C (k = 2)", "HG-9"))
    accept = f"/api/v1/dcc-imports/{found['id']}/accept/"
    assert client.post(accept).json()["errors"][0]["field"] == "same_item"
    assert client.post(accept, {"same_item": True}).status_code == 200
    assert client.post(accept, {"same_item": True}).status_code == 409
    entered = standard.certificates.get(number="OUT-7")
    assert entered.values == {
        "corrections": [["0.00", "-0.020"], ["50.00", "0.000"], ["100.00", "0.035"]],
        "U": "0.030",
        "k": "2",
    }
    assert (entered.issuer, str(entered.valid_until), entered.scan.read()) == (
        "示例计量研究院",
        "2026-02-28",
        MERCURY.encode(),
    )


def values_of(kind, temperatures, readings, unit, U=None):
    table = column("referenceValue", temperatures, CELSIUS), column("measuredValue", readings, unit, U)
    return certified_values(read_dcc(outside_dcc(*table).encode()), kind)


def test_an_sprt_is_fitted_to_its_fixed_points():
    # Table 1 of the ITS-90 gives Wr at tin and zinc. With a = −1e-4 and b = 0, W − 1 = (Wr − 1)/(1 − a).
    ohms = [25 * (1 + (ratio - 1) / 1.0001) for ratio in (1, 1.89279768, 2.56891730)]
    unit = r"\kilogram\metre\tothe{2}\ampere\tothe{-2}\second\tothe{-3}"
    values = values_of(
        "sprt", "0.01 231.928 419.527", " ".join(f"{each:.8f}" for each in ohms), unit, "0.0002"
    )
    side = values["above_zero"]
    assert (values["r_tpw"], side["subrange"]) == (25, 8)
    assert [float(side["a"]), float(side["b"])] == pytest.approx([-1e-4, 0], abs=3e-8)
    assert float(values["U"][0][1]) == pytest.approx(0.0002 / (25 * 0.003988), rel=0.01)


def test_an_sprts_coefficients_or_table_are_taken_as_stated():
    labelled = "".join(
        f"<dcc:quantity><si:real><si:label>{label}</si:label><si:value>{value}</si:value><si:unit>{unit}</si:unit></si:real></dcc:quantity>"
        for label, value, unit in (("R_tpw", "25.501234", r"\ohm"), ("a10", "-1.2E-4", r"\one"))
    )
    expected = {"r_tpw": Decimal("25.501234"), "above_zero": {"subrange": 10, "a": Decimal("-0.00012")}}
    assert certified_values(read_dcc(outside_dcc(labelled).encode()), "sprt") == expected
    table = values_of("sprt", "0.01 10.01 20.01", "25 26 27", r"\ohm")["table"]
    assert table[1] == [Decimal("10.01"), Decimal("1.04"), Decimal("0.004")]


def test_thermocouples_get_their_emfs_in_the_standards_own_unit():
    values = values_of("type-s", "419.527 660.323 1084.62", "3446.9 5860.1 10574.8", r"\micro\volt")
    assert {name: str(emf) for name, emf in values["fixed_points"].items()} == {
        "Zn": "3.4469",
        "Al": "5.8601",
        "Cu": "10.5748",
    }
    # e = 38t + 0.04t² + 0.00001t³ µV
    cubic = values_of("type-t", "100 200 300", "4.210 9.280 15.270", r"\milli\volt")["above_zero"]
    assert [float(each) for each in cubic] == pytest.approx([38, 0.04, 1e-5])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_file_saved_again_by_an_editor_reads_the_same(encoding):
    assert read_dcc(("\r\n" + MERCURY.replace("\n", "\r\n")).encode(encoding)) == read_dcc(MERCURY.encode())


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("20 0 -35", "20 0", "2 entries stands beside one of 3"),
        (">30<", ">30 31<", "2 entries stands beside one of 3"),
        ("20 0 -35", "20 NaN 1", "“NaN” is not a number"),
        ("20 0 -35", "1 " * 2001, "at most 2000"),
        (r"\milli\kelvin", r"\banana", "banana"),
        (r"\milli\kelvin", r"\ohm", "no such table"),
        ("2025-03-01", "2025-13-01", "not a date"),
        ("2025-03-01", "9999-12-31", "not a date"),
        ("OUT-7", "", "uniqueIdentifier"),
        ("ptb.de/dcc", "example.com", "not a Digital"),
        ("</dcc:list>", "", "well-formed"),
    ],
    ids=lambda text: text[:12],
)
def test_a_faulty_dcc_is_refused_by_its_fault(old, new, said):
    with pytest.raises(InputError, match=said):
        certified_values(read_dcc(MERCURY.replace(old, new).encode()), "mercury")


def test_entities_are_refused_and_never_read(tmp_path):
    (private := tmp_path / "private.txt").write_text("<unclosed")
    declaration = f'?><!DOCTYPE x [<!ENTITY e SYSTEM "{private.as_uri()}">]>'
    with pytest.raises(InputError, match="declares a document type"):
        read_dcc(MERCURY.replace("?>", declaration).replace("OUT-7", "&e;").encode())


@given(st.data())
def test_a_damaged_number_or_unit_is_read_or_refused(data):
    places = list(re.finditer(r"(?<=XMLList>)[^<]+", MERCURY))
    place = data.draw(st.sampled_from(places))
    text = data.draw(
        st.sampled_from(["", "0", "-1", "1e99", "1e-99", "1 1 1", KELVIN, r"\volt", r"\per\kelvin"])
    )
    try:
        values = certified_values(
            read_dcc((MERCURY[: place.start()] + text + MERCURY[place.end() :]).encode()), "mercury"
        )
    except InputError as error:
        assert str(error)
    else:
        assert values["corrections"] == sorted(values["corrections"])


@pytest.mark.parametrize(
    ("unit", "value", "level"),
    [
        (KELVIN, "293.15", "20.00"),
        (CELSIUS, "20.10", "20.10"),
        (r"\kilo\ohm", "0.1", "100"),
        (r"\volt\per\milli\ampere", "1", "1000"),
    ],
)
def test_units(unit, value, level):
    assert f"{parse_unit(unit).level(Decimal(value)):f}" == level
