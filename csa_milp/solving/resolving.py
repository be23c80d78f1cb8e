"""Turns what was asked into what will be run: the method, its constraints, a front to resume."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike
from csa_milp.io.json_files import read_front
from csa_milp.problem.arguments import check_type
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.solving.auto import choose_method
from csa_milp.solving.methods import METHODS, provers
from csa_milp.solving.options import Options, check_installed
from csa_milp.solving.run import Run
from csa_milp.solving.starts import check_resumable


def with_scheduler(problem: Problem, options: Options, address: str) -> Options:
    """A cluster is for proofs, so `auto` means bnb, whatever its reach, and sets no time limit."""
    check_type("scheduler", address, str)
    if options.method not in ("auto", "bnb"):
        raise InputError(f"scheduler: {options.method} cannot use a cluster; use --method bnb")
    if objection := METHODS["bnb"].objection(problem, options.space):
        raise InputError(f"{objection}, and no other method takes a scheduler")
    from csa_milp.runtime.cluster import Cluster

    return replace(options, method="bnb", cluster=Cluster(address))


def with_constraints(instance: Instance, problem: Problem, options: Options, given: Any) -> Options:
    """Constraints may tie blocks together, so the limits of milp apply to the whole."""
    if options.cluster:
        raise InputError("constraints: only milp takes them, and it cannot use a scheduler")
    if options.method not in ("auto", "milp"):
        raise InputError(f"constraints: {options.method} cannot honour them; use --method milp")
    if objection := METHODS["milp"].objection(problem, options.space, options.formulation, True):
        raise InputError(f"{objection}, and no other method takes constraints")
    from csa_milp.milp.constraints.reading import read_constraints

    return replace(options, constraints=read_constraints(given, instance, problem))


def front_to_resume(run: Run, instance: Instance, output: PathLike | None) -> Front | None:
    method = run.options.method
    if output is None:
        raise InputError("resume: needs the output file (-o) of the run to resume")
    if method not in ("auto", *provers()):
        raise InputError(f"resume: {method} has no proofs to resume; use a warm start")
    if not Path(output).exists():
        run.say(f"{output} does not exist yet, so the run starts from the beginning")
        return None
    front = read_front(output)
    check_resumable(instance, front, run.options, str(output))
    return front


def settle_method(run: Run, earlier: Front | None) -> None:
    if run.options.method == "auto":
        resumed = earlier.method if earlier else None
        run.options, reason = choose_method(run.problem, run.options, resumed)
        run.say(reason)
    options, method = run.options, METHODS[run.options.method]
    if options.formulation != "tight" and not method.has_formulations:
        run.say(f"warning: formulation: {method.name} has no formulations, so this is not used")
    if options.solver != "highs" and not method.has_formulations:
        run.say(f"warning: solver: only milp takes a solver, so {method.name} does not use it")
    else:
        check_installed(options.solver)
    if not method.proves and options.time_limit == math.inf and options.evaluations is None:
        run.options = replace(options, time_limit=None)  # A heuristic has no end of its own.
