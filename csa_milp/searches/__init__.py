"""The top folder `heuristics`, under a name that no module of a user's can have.

A wheel holds its files here, and a checkout holds them there. The names below are those that
`csa_milp` uses, listed for mypy, which knows them only by the folder. Each loads on first use.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from heuristics.paper.chromosome import Pool as Pool
    from heuristics.paper.chromosome import breeding_pool as breeding_pool
    from heuristics.paper.chromosome import greedy_split as greedy_split
    from heuristics.paper.evolution import search as search
    from heuristics.paper.operators import cross as cross
    from heuristics.paper.operators import mutate as mutate
    from heuristics.paper.operators import randomise as randomise
    from heuristics.paper.settings import PUBLISHED as PUBLISHED
    from heuristics.paper.settings import Nsga2 as Nsga2
    from heuristics.paper.settings import Settings as Settings
    from heuristics.plus.data import SearchSpace as SearchSpace
    from heuristics.plus.engine import Engine as Engine
    from heuristics.plus.rounds import PlusSearch as PlusSearch
    from heuristics.solutions import Budget as Budget
    from heuristics.solutions import Snapshot as Snapshot
    from heuristics.solutions import Solution as Solution

_HOMES = {
    "Budget": "solutions",
    "Engine": "plus.engine",
    "Nsga2": "paper.settings",
    "PUBLISHED": "paper.settings",
    "PlusSearch": "plus.rounds",
    "Pool": "paper.chromosome",
    "SearchSpace": "plus.data",
    "Settings": "paper.settings",
    "Snapshot": "solutions",
    "Solution": "solutions",
    "breeding_pool": "paper.chromosome",
    "cross": "paper.operators",
    "greedy_split": "paper.chromosome",
    "mutate": "paper.operators",
    "randomise": "paper.operators",
    "search": "paper.evolution",
}

if not Path(__file__).with_name("solutions.py").exists():
    __path__ = [str(Path(__file__).resolve().parents[2] / "heuristics")]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
