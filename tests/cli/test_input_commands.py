"""`csa generate`, `csa import` and `csa validate`, as users run them."""

import json

from csa_milp.generating.generate import generate
from csa_milp.io.json_files import read_instance, to_json
from tests.support import csa, demo_document


def test_generate_prints_or_writes_the_same_instance(tmp_path):
    flags = ["--groups", 3, "--products", 4, "--customers", 7, "--seed", 2]
    expected = generate(groups=3, products=4, customers=7, seed=2)
    assert csa("generate", *flags).stdout == to_json(expected)
    assert csa("generate", *flags, "-o", tmp_path / "a.json").stdout == ""
    assert read_instance(tmp_path / "a.json") == expected
    refused = csa("generate", "--groups", 0)
    assert (refused.returncode, refused.stderr[:13]) == (2, "error: groups")


def test_import_from_the_template_and_spare_the_tables(tmp_path):
    assert csa("import", "--template", "week", cwd=tmp_path).returncode == 0
    assert "7 orders of 54 units" in csa("import", "week", "-o", "a.json", cwd=tmp_path).stdout
    assert len(read_instance(tmp_path / "a.json").customers) == 4
    refused = csa("import", "week", "-o", "week/orders.csv", cwd=tmp_path)
    assert refused.returncode == 2 and "also an input" in refused.stderr


def test_validate_reports_and_exits_by_its_verdict(tmp_path):
    (tmp_path / "demo.json").write_text(json.dumps(demo_document()))
    (tmp_path / "best").write_text("500 0.25\n600 0.5\n")
    (tmp_path / "runs").write_text("500 -0.25\n600 -0.5\n\n500 -0.25\n")
    (tmp_path / "cheat").write_text("500 1.99\n")
    command = ["validate", "demo.json", "--reference", "best", "runs"]
    passed = csa(*command, cwd=tmp_path)
    assert passed.returncode == 0 and "only the best known" in passed.stdout
    assert "0.5238" in passed.stdout  # 0.11 of 0.21
    failed = csa(*command, "cheat", "--json", cwd=tmp_path)
    runs, cheat = json.loads(failed.stdout)["candidates"]
    assert (failed.returncode, len(runs["runs"]), runs["faults"]) == (1, 2, [])
    assert cheat["faults"][0].startswith("line 1 (cost 500, freshness 1.99) beats")
