"""Writes a study's tables and plots, and words its summary."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from csa_milp.io.files import write_text
from csa_milp.io.spreadsheets import write_csv
from csa_milp.solving.methods import METHODS
from csa_milp.study import plots, tables
from csa_milp.study.design import Design
from csa_milp.study.formats import Table, latex_table, markdown_table, markdown_text
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import DEFINITION, EXACT_DEFINITION, EXACT_MEASURES, MEASURES
from csa_milp.study.orthogonal import effects
from csa_milp.study.tables import LEVEL

_FAILURES_SHOWN = 10
_NOTES_SHOWN = 20


def write_results(
    design: Design, runs: Sequence[StudyRun], folder: Path, exact: plots.Fronts
) -> list[str]:
    """Return the paragraphs of the summary, in Markdown."""
    write_csv(folder / "runs.csv", tables.run_table(runs, design.spec.exact))
    _remove_outdated(folder)
    tunes = design.spec.factors
    return [
        f"# Study: {markdown_text(design.spec.name)}",
        f"Instances: {len(design.cases)}. Methods: {len(design.contenders)}."
        f" Runs of each on each: {design.spec.runs}."
        f" {EXACT_DEFINITION if design.spec.exact else DEFINITION}",
        *(_tuning(design, runs, folder) if tunes else _comparison(design, runs, folder, exact)),
        *_caveats(design, runs),
        *_readings(runs),
        *_failures(runs),
    ]


def describe_time(runs: Sequence[StudyRun], resumed: int, seconds: float) -> str:
    evaluations = sum(run.evaluations or 0 for run in runs)
    return (
        f"Time taken: {seconds:.1f} s, with {resumed} of the {len(runs)} runs stored earlier."
        f" All runs add up to {math.fsum(run.seconds for run in runs):.1f} s"
        f" and {evaluations:,} reported evaluations."
    )


def _remove_outdated(folder: Path) -> None:
    """These files are not always written, and old ones would pass for this study's."""
    stems = "wins", "levels", "igd-plus", "epsilon", "trend", "igd-plus-boxes", "epsilon-boxes"
    for name in (f"{stem}.{kind}" for stem in stems for kind in ("md", "csv", "tex", "png", "pdf")):
        with suppress(OSError):
            (folder / name).unlink()


def _comparison(
    design: Design, runs: Sequence[StudyRun], folder: Path, exact: plots.Fronts
) -> Iterator[str]:
    compared = {}
    for label, (measure, more) in (EXACT_MEASURES if design.spec.exact else MEASURES).items():
        stem = label.lower().replace("+", "-plus")
        compared[label] = tables.comparison(runs, measure)
        yield f"## Mean {label} ({'higher' if more else 'lower'} is better)"
        yield _write_table(compared[label], folder / stem)
        plots.plot_boxes(runs, measure, label, folder / f"{stem}-boxes")
    plots.plot_fronts(runs, folder / "fronts", exact)
    if len(design.contenders) > 1:
        first = markdown_text(design.contenders[0].name)
        yield f"## Instances that {first} wins, ties and loses"
        yield (
            f"By Welch's t-test (t) and the Mann-Whitney U-test (U), two-sided at {LEVEL},"
            f" {first} is better (+), worse (-) or not shown to differ (~)."
        )
        yield _write_table(tables.tally(compared), folder / "wins")


def _tuning(design: Design, runs: Sequence[StudyRun], folder: Path) -> Iterator[str]:
    factors, responses = design.spec.factors, tables.responses(runs)
    yield "## Response value (mean HV) of each combination"
    yield _write_table(tables.response_table(factors, responses), folder / "responses")
    known = [value for value in responses if value is not None]
    if len(known) < len(responses):
        yield "There are no level means, as they need a response from every combination."
        return
    found = effects(known, len(factors))
    yield "## Mean response at each level"
    yield _write_table(tables.level_table(factors, found), folder / "levels")
    plots.plot_trend(factors, found, folder / "trend")


def _caveats(design: Design, runs: Sequence[StudyRun]) -> Iterator[str]:
    built_in = [entry for entry in design.contenders if entry.identity in METHODS]
    paper = [entry for entry in built_in if "rule_start" in entry.parameters]
    ruled = [entry.name for entry in paper if entry.parameters["rule_start"]]
    if 0 < len(ruled) < len(paper):
        yield (
            f"Of the paper's methods, only {markdown_text(' and '.join(ruled))} began with a plan"
            " from the savings and sensitivity rules. Set `rule_start` for equal starts."
        )
    for entry in built_in:
        if paper and entry.parameters.get("space", "paper") != "paper":
            yield (
                f"The method {markdown_text(entry.name)} searched the {entry.parameters['space']}"
                " space, which holds plans that the paper's methods cannot express."
            )
    if any(size.blocks for size in design.spec.generate):
        yield "Instances with blocks are separable, and so no substitute for ordinary ones."
    if design.spec.runs < 4 and len(design.contenders) > 1 and not design.spec.factors:
        yield "These are too few runs to test: the t-test needs 2, and the U-test 4."
    if empty := sum(run.error is None and not run.points for run in runs):
        far = "as distant as the worst run" if design.spec.exact else "IGD 1.4142"
        yield f"Runs that found no feasible plan: {empty}. Each counts as HV 0 and {far}."
    if len(versions := sorted({run.version for run in runs})) > 1:
        yield f"The runs come from several releases: {markdown_text(', '.join(versions))}."


def _readings(runs: Sequence[StudyRun]) -> Iterator[str]:
    totals = Counter(run.method for run in runs)
    counts = Counter((run.method, note) for run in runs for note in run.notes)
    for (method, note), count in list(counts.items())[:_NOTES_SHOWN]:
        yield markdown_text(f"In {count} of the {totals[method]} runs of {method}, {note}.")
    if len(counts) > _NOTES_SHOWN:
        yield f"The files in runs/ hold {len(counts) - _NOTES_SHOWN} more such notes."


def _failures(runs: Sequence[StudyRun]) -> Iterator[str]:
    failed: Table = [[r.instance, r.method, r.seed, r.error] for r in runs if r.error is not None]
    if failed:
        yield f"## Failed runs: {len(failed)}"
        yield "They are left out above, listed in runs.csv, and tried again by the same command."
        header = ["Instance", "Method", "Seed", "Error"]
        yield markdown_table([header, *failed[:_FAILURES_SHOWN]]).rstrip()


def _write_table(table: Table, stem: Path) -> str:
    write_csv(stem.with_suffix(".csv"), table)
    for suffix, render in ((".md", markdown_table), (".tex", latex_table)):
        write_text(stem.with_suffix(suffix), render(table))
    return markdown_table(table).rstrip()
