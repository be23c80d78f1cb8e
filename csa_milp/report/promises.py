"""The farm's true hours and windows, where its day was eased so as to have a plan at all."""

from csa_milp.problem.arithmetic import FILE_SLACK
from csa_milp.problem.clock import duration
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem

# The key of the span that each part of an instance has.
SPANS = {"groups": "shift", "fleet": "shift", "customers": "window", "products": "pick_window"}


def as_promised(instance: Instance, problem: Problem) -> tuple[Instance, Problem]:
    """The day with the spans that its labels call the true ones. Most days are that already."""
    if not (eased := instance.labels and instance.labels.eased):
        return instance, problem
    document = instance.model_dump()
    for part, key in SPANS.items():
        for item in document[part] if isinstance(document[part], list) else [document[part]]:
            item[key] = getattr(eased, part).get(item.get("name") or "", item.get(key))
    promised = Instance.model_validate(document)
    return promised, Problem.of(promised)


def past(time: float, span: tuple[float, float] | None) -> str:
    """How long after the span's end this is, or nothing."""
    return duration(time - span[1]) if span and time > span[1] + FILE_SLACK else ""
