"""The open nodes of a stopped search, as they are stored and read back."""

import json

import pytest

from csa_milp.bnb.search.checkpoint import (
    _digest,
    _first_order,
    fresh_start,
    from_checkpoint,
    to_checkpoint,
)
from csa_milp.bnb.search.nodes import Name
from csa_milp.generating.paper import generate_instance
from csa_milp.problem.problem import Problem
from tests.bnb.parts import explorer_of, lower_limits, node_of


@pytest.fixture
def stopped(monkeypatch):
    """A search with a front, and open nodes that have groups, sets or both."""
    lower_limits(monkeypatch, split=True)
    searcher = explorer_of(Problem.of(generate_instance(2, 4, 4, seed=1)), "full")
    nodes = [node_of(searcher)]
    while not any(node.name.groups and node.name.sets for node in nodes):
        nodes += searcher.explore(nodes.pop(), lambda: True)
    return searcher.incumbents, searcher.choices.order, [node.name for node in nodes]


def read_back(incumbents, order, names):
    saved = to_checkpoint(incumbents, order, names)
    incumbents.proof.checkpoint = json.loads(json.dumps(saved))
    return from_checkpoint(incumbents.proof)


def test_a_checkpoint_is_read_as_it_was_written_in_any_order(stopped):
    incumbents, order, names = stopped
    assert incumbents.points()
    for own in (order, order[::-1]):
        expected = (own, names, incumbents.points(), incumbents.margins)
        assert read_back(incumbents, own, names) == expected


def test_a_node_is_its_groups_and_then_its_sets(stopped):
    names = [Name(), Name((1, 0)), Name((), (12,)), Name((0,), (3, 8))]
    assert to_checkpoint(*stopped[:2], names)["open"] == ["", "10", "/12", "0/3/8"]
    assert read_back(*stopped[:2], names).names == names


def test_after_any_change_the_search_starts_again(stopped):
    saved, fresh = to_checkpoint(*stopped), fresh_start(stopped[0].proof)
    for changes in [
        {"open": saved["open"][1:]},
        {"open": [*saved["open"][:-1], saved["open"][-1].replace("/", "/0")]},
        {"open": [7]},
        {"order": saved["order"][::-1]},
        {"against": []},
        {"margins": [1.0, 1.0]},
        {"kind": "bnb/1"},
        {"kind": "bnb/3"},
        {"digest": None},
    ]:
        stopped[0].proof.checkpoint = saved | changes
        assert from_checkpoint(stopped[0].proof) == fresh, changes


@pytest.mark.parametrize(
    "name",
    [
        Name((2,)),
        Name((0,) * 5),
        Name((), (0,)),
        Name((), (-1,)),
        Name((), (16,)),
        Name((), (3, 6)),
    ],
)
def test_so_it_does_if_a_node_cannot_be_one_of_this_instance(stopped, name):
    incumbents, order, names = stopped
    assert read_back(incumbents, order, [*names, name]) == fresh_start(incumbents.proof)


def test_and_if_the_front_that_it_was_pruned_against_is_gone(stopped):
    stopped[0].proof.front = []
    assert read_back(*stopped) == fresh_start(stopped[0].proof)


@pytest.mark.parametrize("kind", ["bnb/1", "bnb/2"])
def test_no_format_is_believed_without_its_digest(stopped, kind):
    proof = stopped[0].proof
    saved = to_checkpoint(stopped[0], _first_order(proof.problem), [Name((1,))]) | {"kind": kind}
    proof.checkpoint = saved | {"digest": _digest(saved, proof)}
    assert from_checkpoint(proof).names == [Name((1,))]
    del proof.checkpoint["digest"]
    assert from_checkpoint(proof) == fresh_start(proof)


def test_the_first_format_holds_only_with_its_own_order(stopped):
    proof = stopped[0].proof
    order = _first_order(proof.problem)[::-1]
    saved = to_checkpoint(stopped[0], order, [Name((1,))]) | {"kind": "bnb/1"}
    proof.checkpoint = saved | {"digest": _digest(saved, proof)}
    assert from_checkpoint(proof) == fresh_start(proof)
