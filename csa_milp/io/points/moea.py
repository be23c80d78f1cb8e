"""Result files of the MOEA Framework.

A header counts the variables, objectives and constraints, which each line lists in that order.
An entry may begin with //properties, and ends with a line that starts with #.
"""

import re

from csa_milp.errors import InputError
from csa_milp.io.delimited import Row
from csa_milp.io.points.grid import Grid

_COUNT = re.compile(r"(?m)^# *(?:NumberOf)?(Variables|Objectives|Constraints) *= *(\d{1,9}) *$")


def result_grids(text: str, source: str) -> list[Grid] | None:
    """Return one table for each entry, or None if the text is no result file."""
    counts = {name: int(count) for name, count in _COUNT.findall(text)}
    if "Objectives" not in counts:
        return None
    if counts["Objectives"] != 2:
        raise InputError(
            f"{source}: has {counts['Objectives']} objectives; expected cost and freshness alone"
        )
    kept = 2 + counts.get("Constraints", 0)
    grids: list[Grid] = []
    is_open, constrained = False, 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            is_open = is_open and not line
            continue
        if not is_open:
            grids.append(Grid(source, None, [], label=(("run", str(len(grids) + 1)),)))
            is_open = True
        if line.startswith("//"):
            continue
        cells = line.split()
        expected = kept + counts.get("Variables", max(0, len(cells) - kept))
        if len(cells) not in (kept, expected):  # The variables may be left out.
            raise InputError(
                f"{source}: line {number}: expected {expected} values, as the header says,"
                f" found {len(cells)}"
            )
        cost, freshness, *constraints = cells[-kept:]
        constrained += not all(re.fullmatch(r"-?0(\.0*)?", value) for value in constraints)
        grids[-1].rows.append(Row(number, [cost, freshness]))
    if constrained:
        grids[0].notes.append(
            f"{constrained} of its lines have a constraint value other than 0, and count all the"
            " same; remove any that are infeasible"
        )
    if is_open:
        grids[-1].notes.append("its last entry does not end with #, so it may be cut short")
    return grids
