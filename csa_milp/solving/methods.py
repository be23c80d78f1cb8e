"""The table of methods. The command line, `auto` and studies know the methods only from here.

This loads no library, and a method's code only when it runs: together they take a second.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from csa_milp.errors import InputError
from csa_milp.problem.rules import DAY_RULES, PAPER_RULES, SIMPLE_RULES, space_objection
from csa_milp.problem.spaces import SPACES, Space

if TYPE_CHECKING:
    from csa_milp.problem.problem import Problem
    from csa_milp.proof.blocks import Block


FORMULATIONS = ("tight", "paper")
SOLVERS = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy"}  # with their packages


class Size(NamedTuple):
    groups: int
    products: int
    customers: int


@dataclass(frozen=True)
class Method:
    name: str
    run: Callable[..., None]  # takes a `Run`, and adds plans and any dual bounds to its proof
    rules: frozenset[str]  # those of `Problem.rules` that it honours; it refuses any other
    spaces: tuple[Space, ...] = SPACES  # the first is its default
    proves: bool = False  # whether it hands in dual bounds
    exact: bool = False  # whether, given time, they close the front; if so it works block by block
    # Memory sets these limits, not time. A method with formulations has one for each.
    limits: Size | Mapping[str, Size] | None = field(default=None, hash=False)
    # For a study: takes the name and some parameters, checks them and fills in the rest.
    tune: Callable[[str, Mapping[str, Any]], dict[str, Any]] | None = None
    # Runs a heuristic as a warm start. It takes the `Run`, any budget of evaluations, the share of
    # the time left that it may use, and whether to be thorough.
    warm: Callable[..., None] | None = None
    # Whether it exists only for comparison. It is then never advised, and takes no warm start.
    baseline: bool = False

    @property
    def has_formulations(self) -> bool:
        return isinstance(self.limits, Mapping)

    def spaces_under(self, rules: frozenset[str]) -> tuple[Space, ...]:
        """The rules of a day belong to the full space, which holds the others' plans too."""
        return ("full",) if rules & DAY_RULES else self.spaces

    def blocks(self, problem: "Problem", space: Space) -> list["Block"]:
        """The parts that it solves apart, or none if it takes the problem as a whole."""
        from csa_milp.proof.blocks import find_blocks

        return find_blocks(problem, space) if self.exact else []

    def objection(
        self, problem: "Problem", space: Space, formulation: str = "tight", whole: bool = False
    ) -> str | None:
        """Say why this method cannot take a problem, if it cannot. `whole`: in one piece."""
        if unknown := sorted(problem.rules - self.rules):
            return f"{', '.join(unknown)}: {self.name} cannot honour this"
        if objection := space_objection(problem.rules, space):
            return objection
        if space not in self.spaces_under(problem.rules):
            return f"space: {self.name} searches only the {' and '.join(self.spaces)} space"
        label, limits = self.name, self.limits
        if isinstance(limits, Mapping):
            label, limits = f"{label}/{formulation}", limits[formulation]
        blocks = [] if whole else [block.problem for block in self.blocks(problem, space)]
        for part, most in limits._asdict().items() if limits else ():
            if (count := max(len(getattr(own, part)) for own in blocks or [problem])) > most:
                where = " in one block" if blocks and (part != "groups" or problem.clocked) else ""
                return f"{part}: {count}{where} is past the limit of {most} for {label}"
        return None

    def check(self, problem: "Problem", space: Space, formulation: str = "tight") -> None:
        """Raise `InputError` with the objection, and with a method that has none."""
        if objection := self.objection(problem, space, formulation):
            raise InputError(f"{objection}; {_advice(problem, space)}")


def _advice(problem: "Problem", space: Space) -> str:
    """A heuristic is sure to finish, so it is the safer advice. For a working day, where few
    methods will do, all of them are named."""
    wanted: Space = "full" if problem.has_day_rules else space
    able = [m for m in METHODS.values() if not (m.baseline or m.objection(problem, wanted))]
    names = [method.name for method in sorted(able, key=lambda method: method.proves)]
    if not names:
        return "no method can take it"
    where = " in the full space" * (wanted != space)
    return (
        f"--method {' or '.join(names if problem.has_day_rules else names[:1])} can take it{where}"
    )


def _later(module: str, function: str) -> Callable[..., Any]:
    return lambda *given: getattr(import_module(f"{__package__}.{module}"), function)(*given)


def _of_the_paper(name: str) -> Method:
    run, tune = (_later("paper_methods", f) for f in ("run_paper_method", "paper_parameters"))
    warm = partial(_later("paper_methods", "warm_up"), name)
    return Method(name, run, PAPER_RULES | SIMPLE_RULES, spaces=("paper",), tune=tune, warm=warm)


def _sequential(name: str, function: str) -> Method:
    run, tune = _later("sequential", function), _later("plus_method", "plus_parameters")
    return Method(name, run, PAPER_RULES | DAY_RULES, tune=tune, baseline=True)


METHODS = {
    method.name: method
    for method in (
        Method(
            "milp",
            _later("exact_methods", "run_milp"),
            PAPER_RULES | DAY_RULES,
            proves=True,
            exact=True,
            limits={"tight": Size(10, 40, 50), "paper": Size(10, 30, 25)},
            tune=_later("exact_methods", "proof_parameters"),
        ),
        Method(
            "bnb",
            _later("exact_methods", "run_bnb"),
            PAPER_RULES | DAY_RULES,
            proves=True,
            exact=True,
            limits=Size(10, 30, 20),
            tune=_later("exact_methods", "proof_parameters"),
        ),
        Method(
            "bound",
            _later("exact_methods", "run_bound"),
            PAPER_RULES | DAY_RULES,
            proves=True,
            limits=Size(100, 2000, 300),
            tune=_later("exact_methods", "proof_parameters"),
        ),
        Method(
            "mopga-plus",
            _later("plus_method", "run_plus"),
            PAPER_RULES | DAY_RULES,
            tune=_later("plus_method", "plus_parameters"),
            warm=_later("plus_method", "warm_up"),
        ),
        *map(_of_the_paper, ("mopga-ls", "nsga2", "moead", "moead-ba")),
        _sequential("pick-first", "run_pick_first"),
        _sequential("route-first", "run_route_first"),
    )
}


def heuristics() -> list[str]:
    return [name for name, method in METHODS.items() if method.warm]


def provers(exact: bool = False) -> list[str]:
    return [name for name, method in METHODS.items() if (method.exact if exact else method.proves)]
