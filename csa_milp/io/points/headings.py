"""What the headings of a table of points mean."""

import re
from collections.abc import Collection, Sequence

from csa_milp.io.delimited import heading_key

_OBJECTIVE = r"(?:f|fun|obj|objs|objectives?|fit|fitness|values?|y|z)"
_AFFIX = rf"(?:{_OBJECTIVE}[012]?|total|sum|neg|negated|negative|minus)"
_ROLES = {
    "cost": rf"(min|minimi[sz]e)?{_AFFIX}{{0,3}}costs?{_AFFIX}?",
    "freshness": rf"(max|maximi[sz]e)?{_AFFIX}{{0,3}}fresh(ness)?{_AFFIX}?",
    # Repetitions of one method.
    "run": r"(run|set|(random)?seed|trial|rep|repetition|replicat(e|ion))(id|no|number)?",
    # These split the rows even where each of their values has one row.
    "group": r"(algorithm|algo?|method|solver|optimi[sz]er|variant|instance|problem)(name|id)?",
    # Row labels, as pandas and R write them, also after reading their own files back.
    "label": r"|unnamed\d+|level\d+|index|idx|(row|point|solution|individual|plan)?(id|no)?|x",
    # Facts about a single plan, whose values repeat without splitting anything.
    "detail": (
        r"(n|num|numberof)?(vehicles|routes|trips|groups)(used)?|vehicletypes|picking|proven"
        r"|(x|g|h|var|vars|variables?|dec|genes?|constr|constraints?)\d*|chromosome|cv"
        r"|crowding(distance)?|notes?|comments?|remarks?"
    ),
}
# The keys under which a result keeps its points, the likeliest first.
_HOLDERS = (
    "uniqueparetosols",
    "f|objs?|objectives?(values)?|fitness(es)?",
    "(pareto|final)?(front|points|solutions)|pareto|results?|runs|data|values",
)
_NEGATED = re.compile(r"(?i)^'?[-\u2212]|neg|minus")


def role(heading: str) -> str | None:
    key = heading_key(heading)
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def is_negated(heading: str) -> bool:
    return bool(_NEGATED.search(heading))


def numbered(headings: Sequence[str], stem: str = _OBJECTIVE) -> list[dict[int, int]]:
    """For each family such as f0, f1 or obj_1, obj_2, map its numbers to its columns."""
    families: dict[str, dict[int, int]] = {}
    for column, heading in enumerate(headings):
        if match := re.fullmatch(rf"({stem})([0-9]{{1,4}})", heading_key(heading)):
            family = families.setdefault(match[1], {})
            # A heading that comes twice spoils its family.
            family[-1 if int(match[2]) in family else int(match[2])] = column
    return [family for family in families.values() if len(family) > 1]


def is_objective(heading: str) -> bool:
    """Whether it is headed as one, such as f3 or objective_3, whatever it measures."""
    return bool(re.fullmatch(rf"{_OBJECTIVE}[0-9]{{1,4}}|obj(ective)?.+", heading_key(heading)))


def names_objectives(headings: Sequence[str]) -> bool:
    return {"cost", "freshness"} <= set(map(role, headings)) or bool(numbered(headings))


def holder(keys: Collection[str]) -> str | None:
    """The one key, of a result's several, that holds its points."""
    for pattern in _HOLDERS:
        if found := [key for key in keys if re.fullmatch(pattern, heading_key(key))]:
            return found[0] if len(found) == 1 else None
    return None
