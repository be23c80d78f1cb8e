"""Words that the page, the figure and the workbook have in common."""

import unicodedata
from collections import Counter
from pathlib import PurePath

from csa_milp.errors import counted
from csa_milp.proof.checking import CheckedFront


def printable(text: str) -> str:
    """Spell out the characters that XML cannot hold and fonts cannot draw."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c
        for c in text
    )


def standing(front: CheckedFront) -> str:
    """Say how much of a front is proven."""
    plans = counted(len(front.plans), "plan")
    if front.status == "infeasible":
        return "proven to have no feasible plan"
    if not front.plans:
        return "no plan found, which does not prove that none exists"
    if front.status == "complete" and all(front.proven):
        return f"complete, {plans}, all proven"
    return f"{front.status}, {plans}, {sum(front.proven) or 'none'} proven"


def labels(fronts: list[CheckedFront]) -> list[str]:
    """Name each front by method and space, and by its file where that is not enough."""
    kinds = [f"{front.stated.method}, {front.stated.space} space" for front in fronts]
    short = [f"{PurePath(f.name).name} ({kind})" for f, kind in zip(fronts, kinds, strict=True)]
    uses = Counter([*kinds, *short])
    return [
        kind if uses[kind] == 1 else named if uses[named] == 1 else f"{front.name} ({kind})"
        for front, kind, named in zip(fronts, kinds, short, strict=True)
    ]
