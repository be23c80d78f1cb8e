"""Input past a limit is refused before it is loaded, and input within the limits opens whole."""

import bz2
import gzip
import hashlib
import itertools
import json
import lzma
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from csa_milp import (
    Front,
    InputError,
    Instance,
    generate,
    hypervolume_ratio,
    read_front,
    read_instance,
    validate,
    write_front,
    write_instance,
    write_points,
)
from csa_milp.io import json_files, reading
from csa_milp.io.point_lists import read_points
from csa_milp.io.points import libraries, objects, text
from csa_milp.problem import sizes
from csa_milp.study.design import design_study
from tests.support import ROOT, demo_document

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pipes and memory caps")
FRONT = ROOT / "tests/stored/0.1.0/complete.json"

# Runs each command with 200 MB to spare, and prints its exit code after its message.
CAPPED = """
import json, re, resource, sys
import csa_milp.validation.validate, csa_milp.io.points.containers, csa_milp.generating.generate
from csa_milp.cli.main import main
used = int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 200 * 10**6,) * 2)
for sys.argv[1:] in json.loads(sys.argv[1]):
    try:
        main()
    except SystemExit as stop:
        print("exit", stop.code, file=sys.stderr)
"""


def bomb(start, item, megabytes=300, pack=gzip.compress):
    """A small file of many members, which unpacks to `start` and then `item` over and over."""
    return pack(start.encode()) + pack(item.encode() * (10**6 // len(item))) * megabytes


def many_customers(count):
    document = demo_document()
    document["customers"] = [document["customers"][0] | {"name": f"c{m}"} for m in range(count)]
    return document


@posix
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    demo, front = json.dumps(demo_document()), '{"format": "csa-front/1", "points": ['
    matrix, row = demo[:-1] + ', "distances": [', "[" + "1.5," * 1999 + "1],"
    # Parsed, these whole numbers fit. As floats they do not, and pydantic would abort.
    wide, ones = (
        json.dumps(many_customers(2300))[:-1] + ', "distances": [',
        ["[" + "1," * 2300 + "1]"] * 2301,
    )
    instances = [
        (bomb('{"customers": [', '{"order": {"kale": 1}},'), "customers: is past the limit of 20,"),
        (bomb('{"products": [', '{"decay_rate": 1},'), "products: is past the limit of 20,000"),
        (bomb('{"groups": [', '{"hours_per_unit": {}},'), "groups: is past the limit of 20,000"),
        (bomb('{"name": "', "x", pack=bz2.compress), "10,000,000 characters without a comma"),
        (bomb(demo, " ", pack=lzma.compress), "10,000,000 characters without a comma"),
        (bomb('{"name": [', "0,"), "5,000,000 values"),
        (bomb('{"name": [', "[],"), "500,000 lists and objects"),
        (bomb(matrix + "[", "0,"), "distances: is past the limit of 5,001 rows"),
        (bomb(matrix, row, 10), "expected 3 rows of 3 entries"),
        (bomb(matrix + "[", " " * 9998 + "0,"), "100 characters for each entry"),
        ((wide + ",".join(ones) + "]}").encode(), "too large for the memory"),
        (json.dumps(many_customers(5001)).encode(), "5001 is past the limit of 5000"),
    ]
    lists = [
        (bomb("", "1.5 2.5\n"), "500,000 points"),
        (bomb("[", "[1.5, 2.5],"), "500,000 points"),
        (bomb("", "1 " * 60_000 + "\n"), "50,000 values in a line"),
        (bomb(front, '{"picking": {}},'), "500,000 points"),
        (bomb(front, "0,"), "50,000,000 values"),
        (bomb(front, " " * 999_999 + ","), "too large for the memory"),
    ]
    layouts = [
        (b"DIMENSION : 1000000000000\n", "DIMENSION: is past the limit of 50,000 nodes"),
        (b"CUST NO. XCOORD.\n" + b"1 2\n" * 70_000, "50,000 nodes"),
        (bomb("NODE_COORD_SECTION\n", "1 2 3\n"), "500,000 lines"),
    ]
    (tmp_path / "demo.json").write_text(demo)
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(2001 * 10**6)
    cases = [
        (["validate", "/dev/zero", "x"], "/dev/zero", "zero bytes"),
        (["validate", "sparse", "x"], "sparse", "2,000 MB"),
    ]
    for command, files in (
        (["validate", "x", "--reference", "x"], instances),
        (["validate", "demo.json"], lists),
        (["generate", "--layout"], layouts),
    ):
        for content, cause in files:
            name = f"file{len(cases)}"
            (tmp_path / name).write_bytes(content)
            at = 1 if files is instances else 2
            cases.append(([*command[:at], name, *command[at:]], name, cause))
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps([case[0] for case in cases])],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    *messages, rest = done.stderr.split("exit 2\n")
    assert not rest
    for message, (_, name, cause) in zip(messages, cases, strict=True):
        assert message.startswith(f"error: {name}: ") and cause in message


@pytest.mark.parametrize("shape", [(10**12, 2), (10**12, 0), (100_000, 1000), (9000, 9000, 0)])
def test_an_array_is_judged_by_its_header(tmp_path, shape):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=r"a\.npy: is past the limit of 5"):
        read_points(tmp_path / "a.npy", "")


def test_the_arrays_of_an_archive_count_together(tmp_path):
    np.savez(tmp_path / "a.npz", *[np.zeros((200_000, 2), np.int8)] * 3)
    with pytest.raises(InputError, match=r"a\.npz: is past the limit of 500,000 points"):
        read_points(tmp_path / "a.npz", "")


@pytest.mark.parametrize(
    "points",
    [
        np.broadcast_to([1.0, 2.0], (10**10, 2)),
        itertools.repeat((1.0, 2.0)),
        [(1.0, 2.0)] * 600_000,
        {"F": range(10**10)},
        [{f"key{n}": 1} for n in range(2300)],
        np.ones((2, 60_000)),
    ],
    ids=["array", "endless", "list", "nested", "sparse", "transposed"],
)
def test_too_many_points_in_an_object_are_refused(points):
    with pytest.raises(InputError, match="points: is past the limit of 5"):
        hypervolume_ratio(points, [(1, 1), (2, 2), (3, 3)])


def test_an_instance_too_large_to_work_on_still_opens(tmp_path):
    instance = Instance.model_validate(many_customers(6000))
    write_instance(instance, tmp_path / "a.json")
    assert read_instance(tmp_path / "a.json") == instance


def test_a_stored_file_past_the_limits_opens_whole_when_they_are_lifted(tmp_path, monkeypatch):
    instance = Instance.model_validate(many_customers(9))
    write_instance(instance, tmp_path / "a.json")
    front = read_front(FRONT)
    monkeypatch.setattr(sizes, "MAX_POINTS", 2)
    monkeypatch.setattr(sizes, "MAX_VALUES", 8)
    for read, path in ((read_instance, tmp_path / "a.json"), (read_front, FRONT)):
        with pytest.raises(InputError, match="past the limit"):
            read(path)
    monkeypatch.setenv("CSA_NO_SIZE_LIMITS", "1")
    assert (read_instance(tmp_path / "a.json"), read_front(FRONT)) == (instance, front)


def test_groups_by_products_cannot_outgrow_memory():
    """Products in store need no paces, so a small file could ask for a huge table."""
    document = demo_document()
    document["groups"] = [document["groups"][0] | {"name": f"g{g}"} for g in range(1001)]
    with pytest.raises(InputError, match="groups: 1001 is past the limit of 1000"):
        validate(Instance.model_validate(document), [(1, 1)])


def test_what_could_not_be_read_again_is_not_written(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(sizes, "MAX_POINTS", 2)
    monkeypatch.setattr(sizes, "MAX_LISTED", 1)
    with pytest.raises(InputError, match="a: cannot be written: is past the limit of 2 points"):
        write_front(Front.model_validate_json(FRONT.read_text()), tmp_path / "a")
    with pytest.raises(InputError, match="a: cannot be written: products: is past the limit"):
        write_instance(Instance.model_validate(demo_document()), tmp_path / "a")
    assert (tmp_path / "a").read_text() == "old"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", [{}, {"indent": 2, "sort_keys": True}])
def test_matrices_count_apart_wherever_the_pieces_end(tmp_path, monkeypatch, encoding, layout):
    instance = generate(customers=40, day=True)
    instance = instance.model_copy(update={"distances": instance.drive_hours})
    document = instance.model_dump(exclude_none=True)
    (tmp_path / "a").write_text(json.dumps(document, **layout), encoding)
    beside = json.dumps(document | {"distances": 0, "drive_hours": 0}).count(",")
    monkeypatch.setattr(reading, "PIECE", 101)
    monkeypatch.setattr("csa_milp.io.size_checks._SMALL_MATRIX", 0)
    monkeypatch.setattr(sizes, "MAX_VALUES", beside)
    assert read_instance(tmp_path / "a") == instance
    monkeypatch.setattr(sizes, "MAX_VALUES", beside - 3)
    with pytest.raises(InputError, match="values beside the matrices"):
        read_instance(tmp_path / "a")


def test_the_plans_in_an_exported_table_count_as_single_cells(tmp_path, monkeypatch):
    front = read_front(FRONT)
    write_points(front, tmp_path / "a.csv")
    monkeypatch.setattr(sizes, "MAX_VALUES", 10 * (len(front.points) + 1))
    (run,) = read_points(tmp_path / "a.csv", "").runs.values()
    assert [point.cost for point in run] == [point.cost for point in front.points]


def test_a_large_matrix_is_read_whole_and_hashed_as_one_text(tmp_path):
    document = many_customers(600)
    document["distances"] = [[(a * b % 997) / 10 for b in range(601)] for a in range(601)]
    (tmp_path / "a").write_text(json.dumps(document))
    instance = read_instance(tmp_path / "a")
    assert instance.distances == document["distances"]
    assert len({id(number) for row in instance.distances for number in row}) == 997
    content = instance.model_dump(exclude={"name"}, exclude_none=True)
    text = json.dumps(content, sort_keys=True)
    assert instance.sha256 == hashlib.sha256(text.encode()).hexdigest()


@posix
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_pipe_is_read_whole(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(reading, "PIECE", 100)
    monkeypatch.setattr(reading, "_PIPE_IN_MEMORY", 200)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[pack(FRONT.read_bytes())], daemon=True).start()
    assert read_front(pipe) == Front.model_validate_json(FRONT.read_text())


def test_the_search_for_faults_stops(tmp_path):
    document = many_customers(1)
    document["customers"][0]["order"] = {f"kale{n}": 0.001 for n in range(5000)}
    (tmp_path / "a").write_text(json.dumps(document))
    with pytest.raises(InputError, match="stopped early: 1001 faults") as caught:
        read_instance(tmp_path / "a")
    assert str(caught.value).count("did you mean 'kale'") == 5
    points = [{}] * 5000
    with pytest.raises(InputError, match="stopped early: 1001 faults"):
        json_files.front_from(json.loads(FRONT.read_text()) | {"points": points}, "a")
    assert len(points) < 300


def test_an_oversized_study_is_refused(tmp_path):
    size = f"{{groups = 2, products = 2, customers = 2, seeds = {list(range(101))}}}"
    (study := tmp_path / "a.toml").write_text(f'methods = ["nsga2"]\ngenerate = [{size}]')
    with pytest.raises(InputError, match=r"a\.toml: runs: is past the limit of 1,000,000 runs"):
        design_study(study, runs=10_000)
    study.write_text("#" * 1_000_001)
    with pytest.raises(InputError, match=r"a\.toml: is past the limit of 1 MB"):
        design_study(study)


@pytest.mark.parametrize(
    "spell",
    [
        lambda rows: "".join(f"{c} {f}\n" for c, f in rows),
        lambda rows: "Seed 1 of 20\n,0,1\n" + "".join(f"1,{c},{f}\n# 1 2\n,0,1\n" for c, f in rows),
        lambda rows: "".join(f"NSGA-2;{c};{f}\n\n" for c, f in rows) + "Total;1.5;2.5\n",
        json.dumps,
        lambda rows: json.dumps([["cost", "freshness"], *rows]),
        lambda rows: json.dumps([rows[:20], rows[20:]]),
    ],
)
def test_one_point_too_many_is_refused_before_the_points_are_converted(
    monkeypatch, tmp_path, spell
):
    for module in (text, objects, libraries):
        monkeypatch.setattr(module, "MAX_POINTS", 40)
    monkeypatch.setattr(text, "SPARE_ROWS", 10)
    rows, path = [[100.5 + n, 2.5 + n] for n in range(41)], tmp_path / "points"
    path.write_text(spell(rows[:40]))
    assert sum(map(len, read_points(path, "").runs.values())) == 40
    path.write_text(spell(rows))
    with pytest.raises(InputError, match="past the limit of 40 points"):
        read_points(path, "")
