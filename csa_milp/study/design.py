"""A study with its instances loaded and its methods checked."""

import glob
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from csa_milp.errors import InputError, counted
from csa_milp.generating.generate import generate
from csa_milp.io.files import PathLike
from csa_milp.io.json_files import read_workable
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.instance import Instance
from csa_milp.problem.problem import Problem
from csa_milp.problem.schema import validated
from csa_milp.problem.sizes import MAX_STUDY_RUNS, check_at_most
from csa_milp.solving.methods import METHODS
from csa_milp.solving.paper_methods import paper_budget
from csa_milp.study.contenders import Contender, StudyMethod, contender, from_spec
from csa_milp.study.exact_fronts import check_provable
from csa_milp.study.orthogonal import combinations
from csa_milp.study.spec import MethodSpec, SizeSpec, StudySpec, read_spec

Added = Sequence[str] | Mapping[str, str | StudyMethod]


@dataclass(frozen=True)
class Case:
    instance: Instance
    sha256: str
    evaluations: int | None
    file: Path | None  # None if it is generated


@dataclass(frozen=True)
class Design:
    spec: StudySpec
    cases: list[Case]
    contenders: list[Contender]  # the first is compared with each of the others

    @property
    def seeds(self) -> range:
        return range(self.spec.first_seed, self.spec.first_seed + self.spec.runs)


def design_study(
    source: PathLike, added: Added = (), runs: int | None = None, negated: bool | None = None
) -> Design:
    spec, folder = read_spec(source, runs), Path(source).parent
    added = [added] if isinstance(added, str) else added
    with _within(str(source)):
        if spec.factors and len(spec.methods) + len(added) > 1:
            raise InputError("factors: tune one method, but the study has several")
        # A function may need the factors as arguments, so it is checked with their first levels.
        levels = combinations(spec.factors)[0]
        contenders = [*_listed(spec, folder, levels), *_added(added, folder, levels)]
        _check_names("methods", [entry.name for entry in contenders])
        if spec.factors:
            contenders = _combinations(spec, contenders[0])
        contenders = [_signed(entry, negated) for entry in contenders]
        files = list(_files(spec, folder))
        count = len(files) + sum(len(size.seeds) for size in spec.generate)
        hint = (
            f" in all, with {counted(count, 'instance')} and {counted(len(contenders), 'method')}"
        )
        check_at_most("runs", count * len(contenders) * spec.runs, MAX_STUDY_RUNS, "runs", hint)
        cases = list(_cases(spec, files))
        _check_names("instances", [case.instance.name for case in cases])
    return Design(spec, cases, contenders)


@contextmanager
def _within(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        first, *rest = error.args
        raise InputError(f"{field}: {first}", *rest) from None


def _listed(spec: StudySpec, folder: Path, levels: dict[str, Any]) -> Iterator[Contender]:
    for method in spec.methods:
        with _within(f"methods ({method.name or method.method or method.callable!r})"):
            yield from_spec(method, [folder, Path.cwd()], levels)


def _added(added: Added, folder: Path, levels: dict[str, Any]) -> Iterator[Contender]:
    pairs = added.items() if isinstance(added, Mapping) else [(None, item) for item in added]
    for name, method in pairs:
        with _within(f"added method {name or method!r}"):
            if callable(method):
                yield contender(name or getattr(method, "__name__", "callable"), method, levels)
            elif not isinstance(method, str | dict):
                raise wrong_argument("add", "a method's name or a function", method)
            else:
                spec = validated(MethodSpec, method, "name").model_copy(update={"name": name})
                yield from_spec(spec, [Path.cwd(), folder], levels)


def _signed(entry: Contender, negated: bool | None) -> Contender:
    is_open = entry.negated is None and entry.identity not in METHODS
    return replace(entry, negated=negated) if is_open else entry


def _combinations(spec: StudySpec, tuned: Contender) -> list[Contender]:
    with _within("factors"):
        return [
            replace(
                contender(f"{tuned.name} #{number}", tuned.method, {**tuned.parameters, **levels}),
                negated=tuned.negated,
            )
            for number, levels in enumerate(combinations(spec.factors), 1)
        ]


def _files(spec: StudySpec, folder: Path) -> Iterator[tuple[str, Path]]:
    for index, pattern in enumerate(spec.instances):
        # Path.glob takes no absolute patterns.
        matches = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
        for path in [pattern] if (folder / pattern).exists() or not matches else matches:
            yield f"instances[{index}]", folder / path


def _cases(spec: StudySpec, files: list[tuple[str, Path]]) -> Iterator[Case]:
    for field, path in files:
        with _within(field):
            yield _case(spec, read_workable(path), path)
    for index, size in enumerate(spec.generate):
        for seed in size.seeds:
            with _within(f"generate[{index}]"):
                yield _case(spec, _generated(size, seed), None)


def _generated(size: SizeSpec, seed: int) -> Instance:
    with warnings.catch_warnings():  # A study that needs proofs has its own check of their reach.
        warnings.filterwarnings("ignore", "blocks this large")
        return generate(**size.model_dump(exclude={"seeds"}), seed=seed)


def _case(spec: StudySpec, instance: Instance, file: Path | None) -> Case:
    if spec.exact:
        check_provable(instance)
    budget = paper_budget(Problem.of(instance))
    evaluations = spec.evaluations or (None if spec.time_limit else budget)
    return Case(instance, instance.sha256, evaluations, file)


def _check_names(field: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"{field}: the study has none")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{field}: {count} are named {name!r}; give each a name of its own")
