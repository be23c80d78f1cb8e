"""The time windows, service times and fleet size of a VRPLIB file."""

from csa_milp.io.delimited import Row
from csa_milp.io.routing.layout import Times
from csa_milp.io.routing.vrplib_scan import File, by_node, positive

_WINDOWS, _SERVICES, _ONE_SERVICE = TIME_KEYS = (
    "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION",
    "SERVICE_TIME",
)
_LATEST = 1e10  # An instance takes no time that starts much later.


def read_times(file: File, size: int, depot: int | None) -> Times:
    """By node. They mean nothing if this adds to the file's faults."""
    if not file.entries.keys() & set(TIME_KEYS):
        file.fault("--windows", f"the file has none of {', '.join(TIME_KEYS)}")
    if file.value("EDGE_WEIGHT_TYPE").upper() == "EXACT_2D":
        file.fault("EDGE_WEIGHT_TYPE", "EXACT_2D scales distances and not times; use EUC_2D")
    windows = None
    if _WINDOWS in file.entries:
        rows = by_node(file, _WINDOWS, size, 2)
        windows = [window(file, _WINDOWS, row, *span) for row, span in rows]
    return Times(windows, _services(file, size, depot), fleet_size(file, "VEHICLES"))


def window(file: File, key: str, row: Row, opens: float, closes: float) -> tuple[float, float]:
    if closes < opens:
        file.fault(key, f"the window closes at {closes:g}, before it opens at {opens:g}", row)
    elif abs(opens) > _LATEST:
        file.fault(key, f"the window opens at {opens:g}, more than {_LATEST:g} from 0", row)
    return opens, closes


def service(file: File, key: str, row: Row, time: float) -> float:
    if time < 0:
        file.fault(key, f"the service time {time:g} is negative", row)
    return time


def fleet_size(file: File, key: str) -> int | None:
    count = positive(file, key) if key in file.entries else None
    if count and count % 1:
        file.fault(key, f"must be a whole number, found {count:g}")
    return int(count) if count else None


def _services(file: File, size: int, depot: int | None) -> list[float]:
    if _SERVICES in file.entries:
        if _ONE_SERVICE in file.entries:
            file.fault(_ONE_SERVICE, f"the file has a {_SERVICES} too; keep one")
        rows = by_node(file, _SERVICES, size, 1)
        return [service(file, _SERVICES, row, time) for row, (time,) in rows]
    if row := file.entries.get(_ONE_SERVICE):
        for time in file.numbers(_ONE_SERVICE, row):
            service(file, _ONE_SERVICE, row, time)
            return [0.0 if node == depot else time for node in range(1, size + 1)]
    return [0.0] * size
