"""The nearest name is that of difflib, and is looked for only where it is shown."""

import difflib
import random

import pytest

from csa_milp import errors
from csa_milp.errors import InputError, suggestion
from csa_milp.text import nearest
from tests.importing.farms import LONG, imported


@pytest.fixture
def weighed(monkeypatch):
    """The names that difflib is asked to score."""
    names, ratio = [], difflib.SequenceMatcher.ratio
    monkeypatch.setattr(difflib.SequenceMatcher, "ratio", lambda m: names.append(m.a) or ratio(m))
    return names


@pytest.fixture
def sought(monkeypatch):
    """The names for which a suggestion is made."""
    names = []
    monkeypatch.setattr(
        errors, "nearest", lambda name, *rest: names.append(name) or nearest(name, *rest)
    )
    return names


def test_the_nearest_name_is_that_of_difflib():
    draw = random.Random(0)
    for _ in range(400):
        name, *known = ("".join(draw.choices("abcé ", k=draw.randrange(12))) for _ in range(15))
        cutoff = draw.choice([0.5, 0.75, 0.8, 0.85])
        expected = difflib.get_close_matches(name, known, 1, cutoff) or [None]
        assert nearest(name, known, cutoff) == expected[0]


def test_few_of_many_like_names_are_weighed_and_no_long_one(weighed):
    known = [f"Member {number}" for number in range(5000)]
    assert suggestion("Membre 4321", known) == "; did you mean 'Member 4321'?"
    assert len(weighed) <= 5
    weighed.clear()
    assert suggestion("ab" * 50_000, ["ba" * 50_000]) == suggestion("ab", ["ba" * 50_000]) == ""
    assert not weighed


def test_only_the_unknown_customers_that_are_listed_get_a_suggestion(tmp_path, sought):
    orders = LONG + "".join(f"Total Foods {n},Kale,1\n" * 2 for n in range(300))
    with pytest.raises(InputError, match=r"(?s)300 faults.*rows 2-3.*and 200 more") as refusal:
        imported(tmp_path, orders=orders)
    assert str(refusal.value).count("did you mean 'Total Foods'?") == len(sought) == 100
