"""Keeps a run's front on disk: as the run goes, and at its end whatever that takes."""

import copy
import secrets
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, same_file
from csa_milp.io.json_files import write_front
from csa_milp.problem.front import Front, InstanceStamp
from csa_milp.problem.scoring import Scored
from csa_milp.solving.backups import Backup
from csa_milp.solving.methods import METHODS
from csa_milp.solving.record import to_front
from csa_milp.solving.run import Run

_SAVING_SHARE = 1 / 20  # of a run's time, at most
_RETRY_SECONDS = 5.0  # after a save has failed
# Seconds between drafts. The pause grows, so that a short run is soon on disk and hardly slowed.
_FIRST_DRAFT, _LONGEST_PAUSE = 1.0, 10.0


class Unsaved(InputError):
    """A run has ended, and its file cannot be written. `front` holds its result."""

    front: Front


class Saver:
    """`write` puts a front at `path`, or raises `InputError`. A backup guards what is there."""

    def __init__(
        self,
        run: Run,
        stamp: InstanceStamp,
        path: PathLike,
        write: Callable[[Front], None],
        backup: Backup | None = None,
    ) -> None:
        self._run, self._stamp, self._path = run, stamp, Path(path)
        self._put, self._backup = write, backup
        self._saved: object = None
        self._drafted: list[Scored] = []
        self._due, self._draft_due, self._failing = 0.0, time.monotonic() + _FIRST_DRAFT, False

    def if_due(self) -> None:
        now = time.monotonic()
        if self._run.draft and now >= self._draft_due:
            self._draft_due = now + min(2 * self._run.elapsed(), _LONGEST_PAUSE)
            self.at_once()
        elif now >= self._due:
            self._checkpoint()

    def at_once(self) -> None:
        self._drafted = self._run.draft() if self._run.draft else []
        self._saved = None  # Even if no plan is new, the file's age shows that the run lives.
        self._checkpoint()

    def _checkpoint(self) -> None:
        """Write the front so far, if it has changed. A failure is no reason to end the run."""
        run, began = self._run, time.monotonic()
        drafted = self._drafted if run.draft else []
        state = run.proof.front, run.proof.dual_bounds, run.proof.checkpoint, drafted
        worth_saving = METHODS[run.options.method].proves or run.proof.front or drafted
        if state == self._saved or not worth_saving:
            return
        # Drafts stay out of the run's own proof, or its result would depend on when it was saved.
        proof = copy.copy(run.proof)
        if drafted:
            proof.add(drafted)
        try:
            self._write(to_front(run, self._stamp, proof))
        except InputError as error:
            if not self._failing:
                run.say(f"warning: {error}; the run goes on, and will try again")
            self._due, self._failing = time.monotonic() + _RETRY_SECONDS, True
        else:
            self._due = began + (time.monotonic() - began) / _SAVING_SHARE
            self._saved, self._failing = state, False

    def _write(self, front: Front) -> None:
        if self._backup:
            self._backup.before_writing(front)
        self._put(front)

    def would_lose_warm_start(self) -> bool:
        """Whether the file to be written holds plans that the run has yet to take in."""
        given = self._run.options.warm_start
        if isinstance(given, bool | Front) or self._run.warmed_by == "given":
            return False
        return same_file(given, self._path)

    def finish(self, front: Front) -> None:
        try:
            self._write(front)
        except InputError as error:
            spare = self._rescue(front)
            where = f"the front is in {spare} instead" if spare else "nor could a spare file"
            unsaved = Unsaved(f"{error}; {where}")
            unsaved.front = front
            raise unsaved from None
        if self._backup:
            self._backup.after_last_write(front)

    def _rescue(self, front: Front) -> Path | None:
        """Another name helps if the file is held, and another disk if this one is full."""
        name = f"{self._path.stem[:50]}-{secrets.token_hex(4)}.json"
        for folder in (lambda: self._path.parent, tempfile.gettempdir):
            with suppress(InputError, OSError):
                write_front(front, spare := Path(folder(), name))
                return spare
        return None
