"""The studies that have a name: the paper's two experiments, and ours."""

from typing import Any

from csa_milp.generating.blocks import fewest_quick_blocks
from csa_milp.generating.families import FAMILIES, Family

_HEURISTICS = ["mopga-plus", "mopga-ls", "nsga2", "moead", "moead-ba"]
_WITH_BASELINES = ["mopga-plus", "pick-first", "route-first"]
_TABLE_3 = [
    (2, 20, 20),
    (2, 30, 40),
    (3, 30, 40),
    (3, 40, 60),
    (4, 40, 60),
    (4, 50, 80),
    (5, 50, 80),
    (5, 60, 100),
]
# Groups in each block, products, customers and blocks.
_DAY_BLOCKS = [(2, 18, 20, 3), (3, 30, 40, 5), (2, 48, 60, 7), (3, 72, 100, 12)]


def _paper_sizes(family: Family) -> list[dict[str, Any]]:
    named = {} if family == "paper" else {"family": family}
    return [
        {"groups": groups, "products": products, "customers": customers} | named
        for groups, products, customers in _TABLE_3
    ]


def _comparison(family: Family = "paper") -> dict[str, Any]:
    """The paper's four methods at its eight sizes."""
    return {
        "generate": [size | {"seeds": [1, 2, 3, 4]} for size in _paper_sizes(family)],
        "methods": ["mopga-ls", "nsga2", "moead", "moead-ba"],
    }


def _against_proofs(family: Family = "paper") -> dict[str, Any]:
    """All five heuristics at those sizes, on instances whose fronts we ship."""
    sizes = _paper_sizes(family)
    return {
        "generate": [size | {"blocks": fewest_quick_blocks(**size)} for size in sizes],
        "methods": _HEURISTICS,
        "exact": True,
    }


def _days_against_proofs() -> dict[str, Any]:
    """The one heuristic that takes a clock, on working days whose fronts we ship."""
    return {
        "generate": [
            dict(zip(("groups", "products", "customers", "blocks"), size, strict=True))
            | {"day": True, "further_rules": further}
            for further in (False, True)
            for size in _DAY_BLOCKS
        ],
        "methods": ["mopga-plus"],
        "exact": True,
    }


def _reference_set(folder: str, methods: list[str]) -> dict[str, Any]:
    """The paper's budget is a few hundred evaluations at these sizes, which tells little."""
    return {"reference_set": folder, "methods": methods, "exact": True, "evaluations": 100_000}


PRESETS: dict[str, dict[str, Any]] = {
    "paper": _comparison(),
    "blocks": _against_proofs(),
    "tuning": {
        "generate": [{"groups": 3, "products": 30, "customers": 40}],
        "methods": ["mopga-ls"],
        "factors": {
            "population": [50, 75, 100, 125],
            "refined": [3, 6, 9, 12],
            "cooling": [0.2, 0.4, 0.6, 0.8],
            "returned": [5, 10, 15, 20],
        },
    },
    "harvest": _comparison(family="harvest"),
    "boxes": _comparison(family="boxes"),
    "towns": _comparison(family="towns"),
    "harvest-blocks": _against_proofs(family="harvest"),
    "boxes-blocks": _against_proofs(family="boxes"),
    "towns-blocks": _against_proofs(family="towns"),
    "day-blocks": _days_against_proofs(),
    "small": _reference_set(".", _HEURISTICS),
    "families": _reference_set("families", _HEURISTICS),
    "days": _reference_set("days", _WITH_BASELINES),
    "large": _reference_set("large", _HEURISTICS),
    "integration": {
        "generate": [{"groups": 3, "products": 30, "customers": 40, "seeds": [1, 2, 3]}],
        "sweep": {"family": list(FAMILIES)},
        "methods": _WITH_BASELINES,
        "evaluations": 3_000_000,
        "runs": 5,
    },
}
