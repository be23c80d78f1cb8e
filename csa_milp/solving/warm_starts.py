"""Warm starts by a heuristic: which one a user has named, and when it runs."""

from dataclasses import replace
from pathlib import Path

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.problem import Problem
from csa_milp.solving.methods import METHODS, heuristics, provers
from csa_milp.solving.options import Options
from csa_milp.solving.run import Run

_USUAL = "mopga-plus"
_TIME_SHARE = 0.5  # of the time left, at most


def with_named_heuristic(problem: Problem, options: Options) -> Options:
    """Text names a heuristic unless it names a file. A path object is always a file."""
    name, method = options.warm_start, METHODS.get(options.method)
    if method and method.baseline and not isinstance(name, bool):
        raise InputError(f"warm_start: {method.name} takes none, as all its plans must be its own")
    if not isinstance(name, str) or not _is_bare_word(name):
        return options
    known = ", ".join(heuristics())
    if name in ("auto", *provers()):
        raise InputError(f"warm_start: {name} is no heuristic; name one of {known}, or a file")
    if name in METHODS and METHODS[name].baseline:
        raise InputError(f"warm_start: {name} is only a baseline; name one of {known}, or a file")
    if name not in heuristics():
        hint = suggestion(name, heuristics())
        raise InputError(f"warm_start: {name!r} is neither a file nor a heuristic ({known}){hint}")
    # It searches a space of its own that lies within the run's, so only rules can stand in its way.
    if objection := METHODS[name].objection(problem, METHODS[name].spaces_under(problem.rules)[0]):
        raise InputError(f"warm_start: {objection}; --warm-start {_USUAL} can take it")
    return replace(options, warm_start=True, warm_heuristic=name)


def _is_bare_word(text: str) -> bool:
    """Whether it neither looks like a file nor is one. A folder is no file."""
    if not text.replace("-", "").replace("_", "").isalnum():
        return not text
    try:
        return Path(text).is_dir() or not Path(text).exists()
    except OSError:  # Reading it will say what is wrong with such a name.
        return False


def warm_up(run: Run, thorough: bool = False) -> None:
    """Add a heuristic's plans to the proof, unless the run has a warm start or wants none.

    It is thorough where no search will add plans afterwards.
    """
    options, named = run.options, run.options.warm_heuristic
    lacks_plans = run.half_warmed or not run.proof.front
    if options.warm_start is not True or not (lacks_plans or named not in (None, run.warmed_by)):
        return
    run.warmed_by = named or _USUAL
    proves = METHODS[options.method].proves
    evaluations = options.evaluations if proves else None  # A heuristic spends those itself.
    if warm := METHODS[run.warmed_by].warm:
        warm(run, evaluations, _TIME_SHARE, thorough)
    if proves:
        run.publish()
