"""Reduces the objects of NumPy, pandas and the optimisers to lists, dicts and scalars."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_DEEPEST = 8  # No table of points is nested so deeply, and an object may hold itself.


def plain(value: Any, depth: int = 0) -> Any:
    """Objects are known by their attributes, so that none of these libraries is needed."""
    if value is None or isinstance(value, str | bytes | int | float) or depth > _DEEPEST:
        return value
    if hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_dict"):
        names = [name or "" for name in value.index.names]
        rows = zip(value.index, value.itertuples(index=False), strict=True)
        data = [[*(label if len(names) > 1 else [label]), *row] for label, row in rows]
        value = {"columns": [*names, *value.columns], "data": data}
    elif isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif hasattr(value, "cost") and hasattr(value, "freshness"):
        value = [value.cost, value.freshness]
    elif hasattr(getattr(value, "fitness", None), "values"):  # DEAP's individual is also a list.
        value = value.fitness.values
    elif names := [name for name in ("F", "objectives", "points") if hasattr(value, name)]:
        value = getattr(value, names[0])  # pymoo; Platypus and jMetalPy; pyaugmecon
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    is_indexed = hasattr(value, "__getitem__") and hasattr(value, "__len__")
    if (isinstance(value, Iterable) or is_indexed) and not isinstance(value, str | bytes):
        return [plain(item, depth + 1) for item in value]
    return value
