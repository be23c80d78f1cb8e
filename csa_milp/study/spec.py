"""A study as its TOML file states it, and the presets: the paper's two experiments and ours."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from csa_milp.errors import InputError, suggestion
from csa_milp.generating.blocks import fewest_quick_blocks
from csa_milp.generating.families import Family
from csa_milp.io.files import PathLike, read_text
from csa_milp.problem.schema import validated
from csa_milp.problem.sizes import MAX_STUDY_BYTES

Text = Annotated[str, Field(min_length=1)]
Seed = Annotated[int, Field(ge=0)]
Levels = Annotated[list[Any], Field(min_length=4, max_length=4)]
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
        "methods": ["mopga-plus", "mopga-ls", "nsga2", "moead", "moead-ba"],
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
}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class SizeSpec(_Strict):
    """But for `seeds`, these are arguments of `generate`, which checks their values."""

    family: Family = "paper"
    groups: int
    products: int
    customers: int
    blocks: Any = None
    picking_hours: float | None = None
    decay_factor: float | None = None
    order_density: float | None = None
    capacity: float | None = None
    fixed_cost: float | None = None
    equal_groups: bool = False
    day: bool = False
    further_rules: bool = False
    seeds: Annotated[list[Seed], Field(min_length=1)] = [1]


class MethodSpec(_Strict):
    name: Text | None = None
    method: Text | None = None
    callable: Text | None = None
    parameters: dict[str, Any] = {}
    negated: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: object) -> object:
        if isinstance(value, str):
            return {"callable" if ":" in value else "method": value}
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.method is None) == (self.callable is None):
            raise ValueError("needs either method or callable")
        if self.method is not None and self.negated is not None:
            raise ValueError("negated: applies only to a callable")
        return self


class StudySpec(_Strict):
    format: Literal["csa-study/1"] = "csa-study/1"
    preset: str | None = None
    name: Text
    instances: list[Text] = []
    generate: list[SizeSpec] = []
    methods: list[MethodSpec] = []
    runs: Annotated[int, Field(ge=1, le=10_000)] = 20
    first_seed: Seed = 0
    evaluations: Annotated[int, Field(ge=1, le=10**15)] | None = None
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    exact: bool = False
    factors: Annotated[dict[str, Levels], Field(max_length=5)] = {}


def is_preset(source: PathLike) -> bool:
    return isinstance(source, str) and source in PRESETS


def read_spec(source: PathLike, runs: int | None = None) -> StudySpec:
    """Read a file or name a preset. A file's keys replace its preset's, but its methods add."""
    document: dict[str, Any] = {"preset": source} if is_preset(source) else _read_toml(source)
    preset = document.get("preset")
    if preset is not None and not is_preset(preset):
        raise InputError(f"{source}: preset: must be one of {', '.join(PRESETS)}, found {preset!r}")
    base = dict(PRESETS[preset]) if preset else {}
    if "instances" in document:
        base.pop("generate", None)
    name = Path(source).stem
    overrides = {} if runs is None else {"runs": runs}
    own = {"name": name, **base, "methods": [], **document, **overrides}
    spec = validated(StudySpec, own, str(source))
    inherited = [MethodSpec(method=method) for method in base.get("methods", [])]
    return spec.model_copy(update={"methods": [*inherited, *spec.methods]})


def _read_toml(path: PathLike) -> dict[str, Any]:
    if not Path(path).suffix and not Path(path).is_file():
        known = ", ".join(PRESETS)
        hint = suggestion(str(path), PRESETS)
        raise InputError(f"{path}: is neither a study file nor a preset ({known}){hint}")
    try:
        return tomllib.loads(read_text(path, MAX_STUDY_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken TOML: {error}") from None
