"""Helpers for tests that start, signal and starve real processes."""

import resource
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support import CSA


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


def living_in_session(leader):
    """Processes of that session, without zombies that nobody has collected yet."""
    states = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            states.append(path.read_text().rpartition(")")[2].split())
        except OSError:
            continue
    return sum(fields[0] != "Z" and int(fields[3]) == leader for fields in states)


def disk_with_room_for(size):
    """A `preexec_fn`, after which no file can grow past so many bytes."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@contextmanager
def started(*arguments, program=CSA, ignoring=(), **options):
    """Run it in a session of its own, with the signals as they are in a terminal.

    The tests themselves may run under nohup or in the background, where some are ignored.
    """

    def set_signals():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignoring else signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    command = [*program, *map(str, arguments)]
    with subprocess.Popen(
        command, start_new_session=True, preexec_fn=set_signals, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()
