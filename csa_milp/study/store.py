"""Finished runs, one file each, so that a killed study loses only those under way."""

from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import check_writable, read_bytes, write_text
from csa_milp.io.json_files import to_json
from csa_milp.problem.pareto import Values
from csa_milp.problem.sizes import MAX_LIST_BYTES
from csa_milp.solving.methods import METHODS
from csa_milp.study.jobs import Job, StudyRun
from csa_milp.study.returns import reads_as_plain


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    check_writable(folder / "probe")


def _may_be_misread(job: Job, stored: StudyRun) -> bool:
    """Releases whose runs have no notes took a function's negated freshness literally."""
    if job.contender.identity in METHODS or "notes" in stored.model_fields_set:
        return False
    return not reads_as_plain(job.case.instance, list(map(Values._make, stored.points)))


class Store:
    def __init__(self, folder: Path) -> None:
        make_folder(folder)
        self._folder = folder

    def load(self, job: Job) -> StudyRun | None:
        """A file that is missing or damaged means that the run is to be done again."""
        try:
            stored = StudyRun.model_validate_json(read_bytes(self._path(job), MAX_LIST_BYTES))
        except (InputError, ValueError):
            return None
        if _may_be_misread(job, stored):
            return None
        names = {"instance": job.case.instance.name, "method": job.contender.name}
        return stored.model_copy(update=names)

    def save(self, job: Job, run: StudyRun) -> None:
        write_text(self._path(job), to_json(run))

    def _path(self, job: Job) -> Path:
        return self._folder / f"{job.key}.json"
