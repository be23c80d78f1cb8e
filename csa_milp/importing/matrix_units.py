"""Works out the unit of a matrix that names none, and doubts one that does not fit the map."""

import math
from statistics import median

from csa_milp.importing.geometry import Square
from csa_milp.importing.legs import Matrix
from csa_milp.importing.lengths import HOURS, KILOMETRES
from csa_milp.importing.locating import DOUBTFUL, FAR

# A road is never shorter than the direct line, give or take rounding, and seldom twice as long.
_DETOURS = (0.9, 2.0)
_METRE_DETOURS = (0.5, 3.0)
# Distance an hour. The range spans less than a factor of 60, so only one unit of time can fit.
_SPEEDS = (4, 150)


def length_unit(
    matrix: Matrix, said: str | None, of_vehicles: str | None, direct: list[float] | None
) -> str | None:
    """Return the matrix's unit. `direct` has the km from the farm in a straight line, if known."""
    table, column = matrix.table, matrix.column
    if said and matrix.unit and said != matrix.unit:
        table.fault(None, column, f"the table says {matrix.unit}, but the distance unit is {said}")
    if said or matrix.unit:
        return said or matrix.unit
    first_row = matrix.values[0].tolist()
    from_farm = [value for value in first_row if value > 0]
    pairs = zip(first_row, direct or (), strict=False)
    detours = [value / line for value, line in pairs if value > 0 and line > 0]
    if detours:
        in_metres = _METRE_DETOURS[0] < median(detours) / 1000 < _METRE_DETOURS[1]
    else:
        in_metres = bool(from_farm) and median(from_farm) > FAR
    if in_metres and (detours or of_vehicles):
        doubt = (
            "the distances look like metres, and are read so; say so with --distance-unit metres"
        )
        table.warn(None, column, f"{doubt}, or else km, miles or feet")
        return "metres"
    detour = median(detours) * KILOMETRES[of_vehicles or "km"] if detours else 1
    is_long = not detours and bool(from_farm) and median(from_farm) > DOUBTFUL
    if is_long or not _DETOURS[0] <= detour <= _DETOURS[1]:
        sign = f"{detour:.2g} times the direct lines" if detours else "very long"
        doubt = f"read as {of_vehicles or 'km'}, the distances are {sign}"
        table.warn(None, column, f"{doubt}; pass --distance-unit km, miles, metres or feet")
    return None


def in_hours(times: Matrix, lengths: Square) -> Square:
    unit, total = times.unit, float(times.values.sum())
    pace = float(lengths.sum()) / total if total > 0 else math.nan
    fitting = [name for name, hours in HOURS.items() if _SPEEDS[0] < pace / hours < _SPEEDS[1]]
    if unit is None and fitting:
        unit = fitting[0]
        doubt = f"the durations look like {unit}, and are read so; name the unit in the heading"
        times.table.warn(None, times.column, doubt)
    elif unit is None and total > 0:
        cause = "the durations have no unit; write hours, minutes or seconds in the heading"
        times.table.fault(None, times.column, cause)
    elif unit and pace > 0 and unit not in fitting:
        doubt = f"in {unit}, these durations mean a speed of {pace / HOURS[unit]:.3g}"
        times.table.warn(None, times.column, f"{doubt}; check the units")
    return times.values * HOURS[unit or "hours"]
