"""A front as its file states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from csa_milp.errors import counted
from csa_milp.notebooks import Table, Tabular
from csa_milp.problem.arithmetic import COST_TOLERANCE, FRESHNESS_TOLERANCE
from csa_milp.problem.spaces import Space

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Status = Literal["complete", "partial", "heuristic", "infeasible"]
_FIRST_FAULT = Field(fail_fast=True)  # A long list can have millions.


class _Open(BaseModel):
    """The format may grow, so keys that we do not know are kept."""

    model_config = ConfigDict(extra="allow", frozen=True)


class Pick(_Open):
    product: str
    finish: Finite


class Point(Tabular, _Open):
    """A plan by name, with its values."""

    cost: Finite
    freshness: Finite
    proven: Annotated[bool, Field(strict=True)] = False
    picking: dict[str, Annotated[list[Pick], _FIRST_FAULT]]
    routes: Annotated[list[Annotated[list[str], _FIRST_FAULT]], _FIRST_FAULT]
    # One for each route, where the instance's fleet is a list.
    vehicle_types: list[str] | None = Field(None, exclude_if=lambda names: names is None)

    def _summary(self) -> str:
        values = f"cost {self.cost:.9g}, freshness {self.freshness:.9g}"
        return f"{values}, {counted(len(self.routes), 'route')}{', proven' * self.proven}"

    def _table(self) -> Table:
        """A row for each pick, and then one for each stop."""
        rows: list[list[Any]] = [
            ["pick", group, None, place, pick.product, pick.finish]
            for group, picks in self.picking.items()
            for place, pick in enumerate(picks)
        ]
        types = dict(enumerate(self.vehicle_types or ()))
        for r, route in enumerate(self.routes):
            rows += [["stop", types.get(r), r, at, name, None] for at, name in enumerate(route)]
        return ["task", "by", "route", "place", "name", "finish"], rows


class InstanceStamp(_Open):
    name: str
    sha256: str | None = None


class ConstraintsStamp(_Open):
    name: str
    sha256: str  # of the rows that they come to


class Tolerance(_Open):
    """In a complete front, some point is this close to every feasible plan, or better."""

    cost: Annotated[Finite, Field(ge=0)] = COST_TOLERANCE  # relative
    freshness: Annotated[Finite, Field(ge=0)] = FRESHNESS_TOLERANCE  # absolute


class Front(Tabular, _Open):
    """The result of a run. The fields are those of the `csa-front/1` format."""

    format: Literal["csa-front/1"]
    instance: InstanceStamp
    method: str
    space: Space
    status: Status
    # If set, all that the front proves is proven only of the plans that keep these.
    constraints: ConstraintsStamp | None = Field(default=None, exclude_if=lambda own: own is None)
    tolerance: Tolerance = Tolerance()
    seed: int | None = None
    options: dict[str, Any] = {}
    versions: dict[str, str] = {}
    seconds: Finite | None = None
    evaluations: int | None = None
    stopped_by: str | None = None  # docs/reference/formats.md lists the causes
    notes: list[str] = []
    gap: Finite | None = None  # the share of the bound's hypervolume that the points miss
    cost_floor: Finite | None = None  # no plan costs less
    # No plan at that cost or less is fresher.
    bound: Annotated[list[tuple[Finite, Finite]], _FIRST_FAULT] | None = None
    points: list[Point]
    checkpoint: dict[str, Any] | None = None  # what a method needs in order to resume

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.status == "infeasible" and self.points:
            raise ValueError("points: must be empty, as status is 'infeasible'")
        if self.status == "complete" and not self.points:
            raise ValueError("points: must not be empty, as status is 'complete'")
        return self

    def _summary(self) -> str:
        under = f" under {self.constraints.name}" if self.constraints else ""
        marked = sum(point.proven for point in self.points)
        size = f"{counted(len(self.points), 'point')}, {marked} proven"
        kind = f"{self.status}{under}, {size}"
        return f"{kind}; {self.method} on {self.instance.name}, {self.space} space"

    def _table(self) -> Table:
        return ["cost", "freshness", "proven", "vehicles", "groups"], [
            [p.cost, p.freshness, p.proven, len(p.routes), sum(map(bool, p.picking.values()))]
            for p in self.points
        ]
