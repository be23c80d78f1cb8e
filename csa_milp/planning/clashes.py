"""Names a few stops that no plan serves together, on a day that is proven to have no plan."""

import time

from csa_milp.problem.documents import select_customers
from csa_milp.problem.instance import Instance
from csa_milp.report.timetable import span_text
from csa_milp.solving.solve import solve


def clash(day: Instance, seconds: float) -> str:
    """By the deletion filter: a stop is dropped if it is proven that the rest have no plan either.

    If time runs out, more stops are named than need be.
    """
    kept, end = list(range(len(day.customers))), time.monotonic() + seconds
    for m in sorted(kept, key=lambda m: bool(day.customers[m].window)):
        if len(kept) == 1 or (left := end - time.monotonic()) <= 0:
            break
        document, rest = day.model_dump(), [other for other in kept if other != m]
        select_customers(document, rest)
        fewer = Instance.model_validate(document)
        if solve(fewer, method="bnb", time_limit=left).status == "infeasible":
            kept = rest
    stops = [day.customers[m] for m in kept]
    *others, last = (
        f"{s.name!r} ({span_text(s.window)})" if s.window else repr(s.name) for s in stops
    )
    names = f"{', '.join(others)} and {last} together" if others else last
    alone = ", even with no other order" * (len(kept) < len(day.customers))
    return f"these crews and vehicles cannot serve {names} within their hours{alone}"
