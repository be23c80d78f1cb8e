"""The paper's two experiments and one of ours, as the documents that a study file would hold."""

from typing import Any

from csa_milp.generating.blocks import fewest_quick_blocks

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

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "generate": [
            {"groups": groups, "products": products, "customers": customers, "seeds": [1, 2, 3, 4]}
            for groups, products, customers in _TABLE_3
        ],
        "methods": ["mopga-ls", "nsga2", "moead", "moead-ba"],
    },
    "blocks": {
        "generate": [
            {
                "groups": groups,
                "products": products,
                "customers": customers,
                "blocks": fewest_quick_blocks(groups, products, customers),
            }
            for groups, products, customers in _TABLE_3
        ],
        "methods": ["mopga-plus", "mopga-ls", "nsga2", "moead", "moead-ba"],
        "exact": True,
    },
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
}
