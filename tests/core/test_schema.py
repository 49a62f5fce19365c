"""The OpenAPI schema: how it is served, and that it describes real records and results."""

import json
from pathlib import Path

import jsonschema_rs
import pytest
import yaml
from drf_spectacular.generators import SchemaGenerator

import instruments
from instruments.procedures import PROCEDURES
from instruments.result_format import Result
from lims.core.api import reference
from uncertainty.errors import InputError

pytestmark = pytest.mark.xdist_group("schema")
CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def schema(lab, client):
    return client.get("/api/schema/?format=json").json()


def evaluated_cases():
    for path in sorted(CASES.rglob("*.json")):
        record = json.loads(path.read_text(encoding="utf-8"), parse_float=str)
        if isinstance(record, dict) and record.get("procedure") in PROCEDURES:
            try:
                yield path.name, record, instruments.evaluate(record).to_dict()
            except InputError:
                continue


def as_json_schema(node):
    """With OpenAPI 3.0's `nullable` spelt out."""
    if isinstance(node, list):
        return [as_json_schema(each) for each in node]
    if not isinstance(node, dict):
        return node
    plain = {key: as_json_schema(each) for key, each in node.items()}
    return {"anyOf": [plain, {"type": "null"}]} if node.get("nullable") is True else plain


def validator(schema, name):
    whole = {"$ref": f"#/components/schemas/{name}", "components": as_json_schema(schema["components"])}
    return jsonschema_rs.Draft7Validator(whole)


def test_real_records_and_results_fit_their_types(schema):
    """If this names a key that you added to a result, declare it in instruments/result_format.py."""
    records, results, seen = validator(schema, "Record"), validator(schema, "Result"), set()
    for name, record, evaluated in evaluated_cases():
        result = json.loads(json.dumps(evaluated))
        Result.model_validate(result)
        assert records.is_valid(record) and results.is_valid(result), name
        assert not records.is_valid(record | {"standard": {"type": "unheard-of"}})
        assert not results.is_valid(result | {"points": [{}]})
        seen.add(record["procedure"])
    assert seen >= {"digital", "bimetallic", "precision-mercury", "liquid-in-glass", "standard-mercury"}


def test_answers_about_the_jobs_of_release_1_fit_too(upgraded, client):
    client.force_login(upgraded.quality)
    answers = validator(client.get("/api/schema/?format=json").json(), "Standing")
    for pk in range(1, 13):
        answer = client.get(f"/api/v1/jobs/{pk}/result/").json()
        assert answer["record"] and answer["result"]
        answers.validate(answer)
    answers.validate(answer | {"record": {}, "result": {}})


def test_every_operation_says_what_it_does_and_who_may(schema):
    """A view that no resource declares needs a docstring."""
    texts = {
        operation["operationId"]: operation.get("description", "")
        for operations in schema["paths"].values()
        for operation in operations.values()
    }
    assert [name for name, text in texts.items() if len(text.rpartition("\n\n")[0].split()) < 3] == []
    assert texts["customers_retrieve"] == "Read one customer.\n\nRoles: all staff, `customer`."
    assert texts["jobs_approve"].startswith("Take the step “Approve” on one job.")
    assert texts["jobs_approve"].endswith("Roles: `signatory`.")


def test_it_is_written_once_for_each_format_and_language(lab, client, monkeypatch):
    built, build = [], SchemaGenerator.get_schema
    monkeypatch.setattr(SchemaGenerator, "get_schema", lambda *a, **k: built.append(1) or build(*a, **k))
    reference._written.cache_clear()
    first = client.get("/api/schema/?format=json")
    assert first["Content-Type"] == "application/vnd.oai.openapi+json"
    assert client.get("/api/schema/?format=json&lang=unheard-of").content == first.content
    assert client.get("/api/schema/?format=json", headers={"If-None-Match": first["ETag"]}).status_code == 304
    assert len(built) == 1
    assert "批准" in client.get("/api/schema/?lang=zh-hans", headers={"Accept": "application/json"}).text
    assert "批准" not in client.get("/api/schema/?format=json").text
    plain = client.get("/api/schema/").text
    assert plain.startswith("openapi: 3.0")
    assert yaml.load(plain, yaml.CSafeLoader) == first.json()


def test_the_server_still_takes_what_the_schema_no_longer_lists(schema, staff, api):
    assert list(schema["paths"]["/api/v1/customers/"]["post"]["requestBody"]["content"]) == [
        "application/json"
    ]
    assert (
        api(staff.reception).post("/api/v1/customers/", {"name": "A"}, format="multipart").status_code == 201
    )
    client = api(staff.quality)
    standard = {
        "code": "HG-9",
        "name": "Sample",
        "type": "mercury",
        "range_min": "0",
        "range_max": "50",
        "grade": "",
    }
    answer = client.post("/api/v1/standards/", standard)
    assert (answer.status_code, answer.json().get("grade", "")) == (201, None), answer.json()
