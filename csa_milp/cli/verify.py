"""`csa verify`"""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from csa_milp.cli.exits import FAILED, INTERRUPTED
from csa_milp.cli.terminal import fault_lines, show, tell
from csa_milp.errors import InputError, counted, listed

if TYPE_CHECKING:
    from csa_milp.validation.folders import Pair
    from csa_milp.validation.inquiry import Verification

_VERDICTS = ("confirmed", "refuted", "unconfirmed")


def command(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="[INSTANCE] FRONT...",
            help="Front files, or folders of them. Instances that are not named are sought nearby.",
        ),
    ],
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For each front; inf for none. Default: 120 or more."),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="milp|bnb|bound", help="Default: another than wrote the front.")
    ] = None,
    solver: Annotated[
        str | None, Option(metavar="highs|scip|gurobi", help="Prove by milp on this solver.")
    ] = None,
    constraints: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="Those that the front was solved under.")
    ] = None,
    workers: Annotated[int | None, Option(help="Cores to use. Default: all.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, not text.")] = False,
) -> None:
    """Prove again what fronts claim. Exits 0 if confirmed, 1 if refuted, 3 if unconfirmed."""
    from csa_milp.solving.options import check_time_limit, check_workers
    from csa_milp.validation.folders import pair_up
    from csa_milp.validation.provers import check_prover
    from csa_milp.validation.verify import VerifyInterrupted

    check_prover(method, solver)
    check_time_limit(time_limit)
    check_workers(workers)
    options = {"time_limit": time_limit, "method": method, "solver": solver, "workers": workers}
    pairs, notes = pair_up(paths)
    for note in notes:
        tell(note)
    results, interrupted = {}, False
    for pair in pairs:
        try:
            result = _verified(pair, len(pairs) == 1, constraints=constraints, **options)
        except VerifyInterrupted as stop:
            result, interrupted = stop.verification, True
        results[str(pair.front)] = result
        for line in () if as_json else _lines(str(pair.front), result):
            show(line)
        if interrupted:
            break
    counts = Counter(result.verdict for result in results.values())
    if as_json:
        print(_as_json(results))
    elif len(pairs) > 1:
        show(_total(list(results.values()), len(pairs)))
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(1 if counts["refuted"] else FAILED * bool(counts["unconfirmed"]))


def _verified(pair: "Pair", alone: bool, **options: Any) -> "Verification":
    from csa_milp.cli.progress import progress_display
    from csa_milp.io.json_files import read_front, read_workable
    from csa_milp.validation.claims import claim_in_words
    from csa_milp.validation.inquiry import Verification
    from csa_milp.validation.verify import verify

    front = read_front(pair.front)
    if not (alone or front.constraints):  # In a folder, they are for the fronts that have some.
        options["constraints"] = None
    try:
        if pair.instance is None:
            raise InputError(
                f"its instance {front.instance.name!r} is neither beside it nor in the folder"
                " above; name that file too"
            )
        with progress_display(saves=False, quiet=not alone) as progress:
            return verify(read_workable(pair.instance), front, progress=progress, **options)
    except InputError as error:
        if alone:
            raise InputError(f"{pair.front}: {error.args[0]}", *error.args[1:]) from None
        # It must not hide the verdicts on the others.
        return Verification(verdict="unconfirmed", claim=claim_in_words(front), notes=[*error.args])


def _lines(name: str, result: "Verification") -> Iterator[str]:
    claim = f"it claims {result.claim}" if result.claim else "it claims no proof"
    provers = ", then ".join(result.provers)
    if result.verdict != "confirmed":
        yield f"{name}: {result.verdict.upper()}; {claim}" + f"; tried {provers}" * bool(provers)
    elif provers:
        yield f"{name}: confirmed; {claim}, and {provers} proved that in {result.seconds:.1f} s"
    else:
        needless = ", which holds without a search" * bool(result.claim)
        yield f"{name}: confirmed; its plans are sound, and {claim}{needless}"
    yield from fault_lines(result.faults)
    if result.unconfirmed_costs:
        yield f"  confirmed at costs: {_ranges(result.confirmed_costs)}"
        yield f"  not confirmed at costs: {_ranges(result.unconfirmed_costs)}"
    if not result.independent and not result.faults:
        yield "  note: that is the method which wrote the file; --method names another"
    yield from (f"  note: {note}" for note in result.notes)


def _ranges(ranges: list[tuple[float, float]]) -> str:
    words = [
        f"from {low:.9g} on" if high == math.inf else f"{low:.9g} to {high:.9g}"
        for low, high in ranges
    ]
    return listed(words) or "none"


def _total(results: list["Verification"], fronts: int) -> str:
    counts = Counter[str](result.verdict for result in results)
    parts = [f"{counts[verdict]} {verdict}" for verdict in _VERDICTS]
    parts += [f"{fronts - len(results)} not reached"] * (fronts > len(results))
    repeated = sum(own.verdict == "confirmed" and not own.independent for own in results)
    same = f"; {repeated} confirmed only by the method that wrote them" * bool(repeated)
    return f"{counted(fronts, 'front')}: {', '.join(parts)}{same}"


def _as_json(results: dict[str, "Verification"]) -> str:
    """JSON has no infinity, so a range without an end has null there."""
    import json

    from pydantic_core import to_json

    fronts = [
        {"front": name} | json.loads(to_json(result, inf_nan_mode="null"))
        for name, result in results.items()
    ]
    return json.dumps({"format": "csa-verification/1", "fronts": fronts}, indent=1)
