"""Instances at each level of a sweep: generated with other options, or with values scaled."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError, check_choice
from csa_milp.generating.generate import generate
from csa_milp.problem.consistency import inconsistencies
from csa_milp.problem.instance import Instance
from csa_milp.problem.schema import validated
from csa_milp.study.spec import SizeSpec, StudySpec

Level = dict[str, Any]  # a value for each key that is swept or scaled

# The name of a generated instance may omit these.
_NOT_IN_NAMES = ("rounding", "windows", "layout")
_SCALABLE = (
    *("freshness_constant", "min_freshness", "packing_hours", "distances", "drive_hours"),
    *("allowance.picking", "allowance.driving", "products.decay_rate", "products.unit_load"),
    *("groups.cost_per_hour", "groups.hours_per_unit", "groups.changeover_hours"),
    *("fleet.capacity", "fleet.speed", "fleet.vehicles"),
    *("fleet.fixed_cost", "fleet.cost_per_distance", "fleet.cost_per_hour"),
    *("customers.order", "customers.stop_hours", "customers.weight"),
)
# Any other key that is left out has nothing to scale.
_DEFAULTS = {"unit_load": 1.0, "weight": 1.0}
_DIGITS = 12  # of a scaled value, so that 1.1 times 100 is 110


def check_sweep(spec: StudySpec) -> None:
    for key in spec.sweep:
        check_choice("sweep", key, [name for name in SizeSpec.model_fields if name != "seeds"])
    if spec.sweep and (spec.instances or not spec.generate):
        raise InputError("sweep: sets options of generate; to vary an instance file, use scale")
    if spec.factors and (spec.sweep or spec.scale):
        raise InputError("factors: cannot go with a sweep or a scale; tune at one level at a time")
    for key, values in (spec.sweep | spec.scale).items():
        if any(value in values[:at] for at, value in enumerate(values)):
            raise InputError(f"{'sweep' if key in spec.sweep else 'scale'}: {key}: repeats a level")


def level_count(spec: StudySpec) -> int:
    return math.prod(map(len, (*spec.sweep.values(), *spec.scale.values())))


def levels_of(values: Mapping[str, Sequence[Any]]) -> list[Level]:
    """Every combination. With no keys, that is one empty level."""
    return [dict(zip(values, own, strict=True)) for own in itertools.product(*values.values())]


def label_of(level: Level) -> str:
    return ", ".join(f"{key} = {text_of(value)}" for key, value in level.items())


def text_of(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def generated(size: SizeSpec, level: Level, seed: int, folder: Path) -> Instance:
    options = validated(SizeSpec, size.model_dump() | level, "sweep").model_dump(exclude={"seeds"})
    options["layout"] = options["layout"] and folder / options["layout"]
    with warnings.catch_warnings():  # A study that needs proofs has its own check of their reach.
        warnings.filterwarnings("ignore", "blocks this large")
        instance = generate(**options, seed=seed)
    tags = (f"-{key}-{Path(text_of(level[key])).stem}" for key in _NOT_IN_NAMES if key in level)
    return instance.model_copy(update={"name": instance.name + "".join(tags)})


def scaled(instance: Instance, factors: Level) -> Instance:
    """Multiply one field of the instance, or of each of its parts of a kind, for each key."""
    document = instance.model_dump(mode="json")
    for key, factor in factors.items():
        check_choice("scale", key, _SCALABLE)
        kind, _, name = key.rpartition(".")
        parts = document.get(kind) if kind else document
        parts = parts if isinstance(parts, list) else [parts or {}]
        values = [part.get(name, _DEFAULTS.get(name)) for part in parts]
        if _times(values, 2.0) == values or (key == "fleet.speed" and instance.drive_hours):
            raise InputError(f"scale: {key}: {instance.name!r} has no value there that can change")
        for part, value in zip(parts, values, strict=True):
            part |= {} if value is None else {name: _times(value, factor)}
        document["name"] += f"-{key}-x{text_of(factor)}"
    return validated(Instance, document, f"scale at {label_of(factors)}", inconsistencies)


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_times(own, factor) for own in value]
    if isinstance(value, dict):
        return {name: _times(own, factor) for name, own in value.items()}
    if value is None or factor == 1:
        return value
    product = float(f"{value * factor:.{_DIGITS}g}")
    return int(product) if isinstance(value, int) and product.is_integer() else product
