"""Writes a study's tables and plots, and words its summary."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from csa_milp.io.files import write_text
from csa_milp.io.spreadsheets import write_csv
from csa_milp.solving.methods import METHODS
from csa_milp.study import plots, significance, tables
from csa_milp.study.design import LEVEL, Design, too_few_runs
from csa_milp.study.formats import Table, latex_table, markdown_table, markdown_text
from csa_milp.study.jobs import StudyRun
from csa_milp.study.measures import (
    DEFINITION,
    EXACT_DEFINITION,
    EXACT_MEASURES,
    MEASURES,
    Measures,
    file_stem,
    samples,
)
from csa_milp.study.orthogonal import effects
from csa_milp.study.outcome import StudyResult, run_table

_FAILURES_SHOWN = 10
_NOTES_SHOWN = 20


def write_results(design: Design, result: StudyResult) -> list[str]:
    """Return the paragraphs of the summary, in Markdown."""
    runs, folder = result.runs, result.folder
    header, rows = run_table(result)
    write_csv(folder / "runs.csv", [header, *rows])
    _remove_outdated(folder)
    return [
        f"# Study: {markdown_text(design.spec.name)}",
        f"Instances: {len(design.cases)}. Methods: {len(design.contenders)}."
        f" Runs of each on each: {design.spec.runs}."
        f" {EXACT_DEFINITION if result.proven else DEFINITION}",
        *(_tuning(design, runs, folder) if design.spec.factors else _comparison(design, result)),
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
    stems = ["wins", "levels", "trend", "tests", "holm-wins", "ranks", "proofs", "by-level"]
    stems += [f"{stem}{part}" for stem in ("igd-plus", "epsilon") for part in ("", "-boxes", "-sd")]
    for name in (f"{stem}.{kind}" for stem in stems for kind in ("md", "csv", "tex", "png", "pdf")):
        with suppress(OSError):
            (folder / name).unlink()


def _comparison(design: Design, result: StudyResult) -> Iterator[str]:
    runs, folder, compared = result.runs, result.folder, {}
    measures = EXACT_MEASURES if result.proven else MEASURES
    for label, (measure, more) in measures.items():
        compared[label] = tables.comparison(runs, measure)
        yield f"## Mean {label} ({'higher' if more else 'lower'} is better)"
        yield _write_table(compared[label], folder / file_stem(label))
    if len(design.contenders) > 1:
        first = markdown_text(design.contenders[0].name)
        yield f"## Instances that {first} wins, ties and loses"
        yield (
            f"By Welch's t-test (t) and the Mann-Whitney U-test (U), two-sided at {LEVEL},"
            f" {first} is better (+), worse (-) or not shown to differ (~)."
        )
        yield _write_table(tables.tally(compared), folder / "wins")
    yield from _significance(design, result, measures)
    if any(run.status for run in runs):
        yield "## Proofs"
        yield _write_table(tables.proof_table(runs), folder / "proofs")
    if result.levels:
        yield "## Means by level"
        yield _write_table(tables.sweep_table(result, measures), folder / "by-level")
    plots.write_plots(result, measures)


def _significance(design: Design, result: StudyResult, measures: Measures) -> Iterator[str]:
    control, folder = markdown_text(design.control), result.folder
    studied = {
        label: significance.Compared(samples(result.runs, measure), design.control, more)
        for label, (measure, more) in measures.items()
    }
    spreads = {
        label: _write_table(own.spread_table(), folder / f"{file_stem(label)}-sd")
        for label, own in studied.items()
    }
    yield "## Mean HV and its standard deviation"
    yield spreads["HV"]
    if len(design.contenders) == 1:
        return
    yield (
        f"A mark says that {control} is better (+), worse (-) or not shown to differ (~), by the"
        f" U-test at {LEVEL} with Holm's correction over the comparisons on that instance."
        " tests.csv has every p-value and effect size."
    )
    _write_table(significance.test_table(studied), folder / "tests")
    yield f"## Instances that {control} wins, ties and loses after Holm's correction"
    yield _write_table(significance.wins_table(studied), folder / "holm-wins")
    if len(design.cases) > 1:
        yield "## Friedman ranks over the instances (1 is best)"
        yield _write_table(significance.rank_table(studied), folder / "ranks")
        yield f"Wilcoxon's signed-rank test compares {control} with each other method over them."
        if 2 * (len(design.contenders) - 1) >= LEVEL * 2 ** min(len(design.cases), 64):
            yield "There are too few instances for it to be significant after Holm's correction."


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
    if any(size.blocks for size in design.spec.generate) or "blocks" in design.spec.sweep:
        yield "Instances with blocks are separable, and so no substitute for ordinary ones."
    if too_few := too_few_runs(design):
        yield f"{too_few[0].upper()}{too_few[1:]}."
    if stored := len(design.stored):
        yield (
            f"Stored fronts whose proofs are taken at their word: {stored}."
            " `csa verify` proves a front file again."
        )
    if empty := sum(run.error is None and not run.points for run in runs):
        far = "as distant as the worst run" if design.spec.has_proven_fronts else "IGD 1.4142"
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
