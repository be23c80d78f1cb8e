"""A study as its TOML file states it."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from csa_milp.errors import InputError, suggestion
from csa_milp.generating.families import Family
from csa_milp.io.files import PathLike, read_text
from csa_milp.problem.schema import validated
from csa_milp.problem.sizes import MAX_STUDY_BYTES
from csa_milp.study.presets import PRESETS
from csa_milp.study.shipped import shipped_instances

Text = Annotated[str, Field(min_length=1)]
Seed = Annotated[int, Field(ge=0)]
Factor = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Levels = Annotated[list[Any], Field(min_length=4, max_length=4)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class SizeSpec(_Strict):
    """But for `seeds`, these are arguments of `generate`, which checks their values."""

    family: Family = "paper"
    groups: int
    products: int
    customers: int | None = None  # A layout has its own.
    layout: Text | None = None
    rounding: Text | None = None
    windows: bool = False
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.customers is None and self.layout is None:
            raise ValueError("customers: missing")
        return self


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
    references: list[Text] = []
    control: Text | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    scale: dict[str, Annotated[list[Factor], Field(min_length=1)]] = {}

    @property
    def has_proven_fronts(self) -> bool:
        return self.exact or bool(self.references)

    @field_validator("scale", mode="before")
    @classmethod
    def _dotted(cls, value: object) -> object:
        """Without quotes, TOML makes a table of the first part of a key such as fleet.speed."""
        while isinstance(value, dict) and any(own and type(own) is dict for own in value.values()):
            value = {
                ".".join((key, *rest)): levels
                for key, own in value.items()
                for *rest, levels in (own.items() if own and type(own) is dict else [(own,)])
            }
        return value


def is_preset(source: PathLike) -> bool:
    return isinstance(source, str) and source in PRESETS


def read_spec(source: PathLike, runs: int | None = None) -> StudySpec:
    """Read a file or name a preset. A file's keys replace its preset's, but its methods add."""
    document: dict[str, Any] = {"preset": source} if is_preset(source) else _read_toml(source)
    preset = document.get("preset")
    if preset is not None and not is_preset(preset):
        raise InputError(f"{source}: preset: must be one of {', '.join(PRESETS)}, found {preset!r}")
    base = dict(PRESETS[preset]) if preset else {}
    if (folder := base.pop("reference_set", None)) and "generate" not in document:
        base["instances"] = list(map(str, shipped_instances(folder)))
    if "instances" in document:
        base.pop("generate", None)
    if document.keys() & {"instances", "generate"}:
        base.pop("sweep", None)
    if "time_limit" in document:  # The preset's budget would end the runs long before.
        base.pop("evaluations", None)
    name = Path(source).stem
    overrides = {} if runs is None else {"runs": runs}
    own = {"name": name, **base, "methods": [], **document, **overrides}
    spec = validated(StudySpec, _with_swept(own, document, source), str(source))
    inherited = [MethodSpec(method=method) for method in base.get("methods", [])]
    return spec.model_copy(update={"methods": [*inherited, *spec.methods]})


def _with_swept(document: dict[str, Any], file: dict[str, Any], source: PathLike) -> dict[str, Any]:
    """An entry of `generate` need not give what the sweep sets, and one of the file's must not."""
    sweep, sizes = document.get("sweep"), document.get("generate")
    if not (isinstance(sweep, dict) and isinstance(sizes, list)):
        return document
    for index, size in enumerate(file.get("generate", ())):
        for key in sweep.keys() & size if type(size) is dict else ():
            raise InputError(
                f"{source}: generate[{index}].{key}: is set by the sweep; leave it out"
            )
    needed = [key for key in ("groups", "products", "customers", "layout") if key in sweep]
    first = {key: sweep[key][0] for key in needed if isinstance(sweep[key], list) and sweep[key]}
    return document | {"generate": [first | own if type(own) is dict else own for own in sizes]}


def _read_toml(path: PathLike) -> dict[str, Any]:
    if not Path(path).suffix and not Path(path).is_file():
        known = ", ".join(PRESETS)
        hint = suggestion(str(path), PRESETS)
        raise InputError(f"{path}: is neither a study file nor a preset ({known}){hint}")
    try:
        return tomllib.loads(read_text(path, MAX_STUDY_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken TOML: {error}") from None
