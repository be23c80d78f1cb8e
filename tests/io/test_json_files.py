import json
import math

import pytest

from csa_milp.errors import InputError
from csa_milp.io.json_files import read_front, read_instance, write_instance
from tests.support import awkward_instance, demo_document

DEMO = json.dumps(demo_document())


def refusal(folder, text, read=read_instance):
    (folder / "bad.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read(folder / "bad.json")
    assert str(caught.value).startswith(str(folder / "bad.json"))
    return str(caught.value)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("customers", 0, "order", "kael"), 1, "unknown product 'kael'; did you mean 'kale'?"),
        (("customers", 1, "name"), "east", "customers: duplicate name 'east'"),
        (("groups", 1, "name"), "quick", "groups: duplicate name 'quick'"),
        (("products", 1, "name"), "kale", "products: duplicate name 'kale'"),
        (("customers", 1, "order", "leek"), 31, "31 units is more than a vehicle holds"),
        (("customers", 1, "order", "leek"), 0, "('north').order.leek: must be greater than 0"),
        (("customers", 1, "order"), {}, "order: must not be empty"),
        (("customers", 1, "x"), math.nan, "('north').x: must be a finite number"),
        (("fleet", "speed"), math.inf, "fleet.speed: must be a finite number"),
        (("fleet", "speed"), 0, "fleet.speed: must be greater than 0"),
        (("fleet", "speed"), True, "fleet.speed: must be a valid number"),
        (("fleet", "speed"), "10", "fleet.speed: must be a valid number"),
        (("fleet", "speed"), 10**400, "fleet.speed: must be"),
        (("fleet", "fixed_cost"), -1, "fleet.fixed_cost: must be greater than or equal to 0"),
        (("fleet", "vehicles"), 0, "fleet.vehicles: must be greater than or equal to 1"),
        (("fleet", "vehicels"), 2, "fleet.vehicels: unknown key; did you mean 'vehicles'?"),
        (("groups", 0, "cost_per_hour"), -5, "('quick').cost_per_hour: must be greater"),
        (("groups", 0, "hours_per_unit"), {"kale": 1}, "no value for 'leek', which is ordered"),
        (("products", 0, "decay_rate"), -0.1, "decay_rate: must be greater than or equal to 0"),
        (("distances",), [[0, 1], [1, 0]], "distances: has 2 rows, expected 3"),
        (("distances",), [[0, 1, 1], [1, 0], [1, 1, 0]], "distances[1]: has 2 entries"),
        (("distances",), [[0, 1, 1], [1, 0, -1], [1, 1, 0]], "distances[1][2]: must be greater"),
        (("farm",), {}, "farm: needs x and y"),
        (("format",), "csa-front/1", "format: expected 'csa-instance/1', found 'csa-front/1'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_named(tmp_path, place, value, message):
    holder = document = demo_document()
    for step in place[:-1]:
        holder = holder[step]
    holder[place[-1]] = value
    assert message in refusal(tmp_path, json.dumps(document))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (DEMO[:-1], "the file ends too early"),
        (DEMO[:-1] + ",}", "comma"),
        (
            "// mine\n" + DEMO,
            "line 1, column 1: broken JSON: Expecting value; JSON has no comments",
        ),
        (DEMO.replace('"', "'"), "straight double quotes"),
        (DEMO.replace("0.05", "0,05"), "decimal point"),
        (DEMO.replace('"leek": 5', '"kale": 5'), "duplicate key 'kale'"),
        (DEMO.replace("demo", "\\ud800"), "half of a character"),
        ("[" * 200_000, "broken JSON"),
        ("[]", "expected a JSON object"),
    ],
    ids=lambda value: value[-20:],
)
def test_broken_json_is_explained(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_faults_are_listed_together(tmp_path):
    message = refusal(tmp_path, DEMO.replace('"speed": 10', '"speed": 0').replace("0.05", "null"))
    assert "2 faults" in message and "fleet.speed" in message and "('leek').decay_rate" in message


def test_faults_across_fields_are_listed_with_those_of_one(tmp_path):
    document = demo_document()
    document["fleet"]["speed"], document["distances"] = 0, [[0]]
    document["customers"][1] |= {"name": "east", "order": {"kael": 1, "leek": 31}}
    message = refusal(tmp_path, json.dumps(document))
    faults = ["fleet.speed", "duplicate name", "unknown product", "more than a vehicle", "1 rows"]
    assert "5 faults" in message and all(fault in message for fault in faults)


def places(value, place=()):
    keys = value if isinstance(value, dict) else range(len(value) if type(value) is list else 0)
    for key in keys:
        yield (*place, key)
        yield from places(value[key], (*place, key))


@pytest.mark.parametrize(
    "junk", [True, [None], {"?": []}, math.nan, 10**400], ids=lambda junk: type(junk).__name__
)
def test_junk_anywhere_is_refused_by_name(tmp_path, junk):
    for place in places(demo_document()):
        holder = document = demo_document()
        for step in place[:-1]:
            holder = holder[step]
        holder[place[-1]] = junk
        assert f" {place[0]}" in refusal(tmp_path, json.dumps(document))


def test_an_instance_is_no_front(tmp_path):
    assert "expected 'csa-front/1'" in refusal(tmp_path, DEMO, read_front)


@pytest.mark.parametrize("seed", range(8))
def test_an_instance_survives_writing_and_windows(tmp_path, seed):
    instance, path = awkward_instance(seed), tmp_path / "a.json"
    write_instance(instance, path)
    path.write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    assert read_instance(path) == instance
