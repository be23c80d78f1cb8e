"""Fronts are shipped and published for generated instances, so their files must never change."""

import hashlib

import pytest

from csa_milp import generate
from csa_milp.io.json_files import to_json
from tests.generating.test_layout_options import SOLOMON

PINNED = [
    ({}, "a21b4f49cb53b44d"),
    ({"groups": 6, "products": 21, "customers": 25, "seed": 3}, "f07a1c29481bf696"),
    (
        {"groups": 3, "products": 12, "customers": 21, "blocks": "auto", "seed": 1},
        "7f434f99d52e5436",
    ),
    ({"groups": 3, "products": 7, "customers": 21, "day": True, "seed": 2}, "1760a49732a12406"),
    (
        {"family": "harvest", "groups": 2, "products": 8, "customers": 10, "seed": 1},
        "53143bfc6b1f40f8",
    ),
    (
        {"family": "harvest", "groups": 5, "products": 30, "customers": 20, "seed": 2},
        "8129ea76363d9487",
    ),
    (
        {"family": "boxes", "groups": 2, "products": 8, "customers": 10, "seed": 1},
        "db05501ff2a84655",
    ),
    (
        {"family": "boxes", "groups": 5, "products": 30, "customers": 20, "seed": 2},
        "d4864b52f00d8609",
    ),
    (
        {"family": "towns", "groups": 2, "products": 8, "customers": 10, "seed": 1},
        "202adcb975828e31",
    ),
    (
        {"family": "towns", "groups": 5, "products": 30, "customers": 20, "seed": 2},
        "23a8ac7a8b341658",
    ),
]


def digest(instance):
    return hashlib.sha256(to_json(instance).encode()).hexdigest()[:16]


@pytest.mark.parametrize(("arguments", "expected"), PINNED)
def test_the_same_arguments_give_the_same_bytes(arguments, expected):
    assert digest(generate(**arguments)) == expected


def test_the_same_layout_gives_the_same_bytes(tmp_path):
    (tmp_path / "own.txt").write_text(SOLOMON)
    assert digest(generate(layout=tmp_path / "own.txt", windows=True, seed=5)) == "26adefb47e1f789e"
