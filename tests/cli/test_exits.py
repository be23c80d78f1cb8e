"""Commands whose readers leave, whose disks fill, or that crash."""

import errno
import io
import os
import signal
import subprocess
import sys

import pytest

from csa_milp import InputError, generate, read_front, read_instance, write_instance, write_template
from csa_milp.cli.exits import exit_code_of
from csa_milp.cli.main import main
from csa_milp.runtime.signals import STOPS, handling
from csa_milp.runtime.streams import GuardedStream
from tests.processes import disk_with_room_for, started, wait_for
from tests.support import CSA


@pytest.fixture
def farm(tmp_path):
    write_instance(generate(groups=2, products=4, customers=5), tmp_path / "farm.json")
    return tmp_path / "farm.json"


def unread(*arguments):
    """The exit code of `csa ... 2>&1 | true`."""
    ours, theirs = os.pipe()
    os.close(ours)
    with started(*arguments, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        return process.wait(120)


def test_a_reader_that_leaves_costs_no_front(farm, tmp_path):
    assert unread("solve", farm, "-o", tmp_path / "front.json") == 0
    assert read_front(tmp_path / "front.json").status == "complete"


def test_a_reader_that_leaves_costs_no_import(tmp_path):
    write_template(tmp_path / "week")
    assert unread("import", tmp_path / "week", "-o", tmp_path / "day.json") == 0
    assert read_instance(tmp_path / "day.json").customers


def test_a_search_ends_when_nobody_will_see_its_result(farm):
    assert unread("solve", farm, "--method", "mopga-plus", "--time-limit", 1000) == 141


def test_closed_streams_are_no_crash(tmp_path):
    command = [*CSA, "generate", "-o", tmp_path / "farm.json"]
    assert subprocess.run(command, preexec_fn=lambda: os.closerange(1, 3)).returncode == 0
    assert read_instance(tmp_path / "farm.json") == generate()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_truncated_stdout_is_an_error(unbuffered, tmp_path):
    with (tmp_path / "farm.json").open("w") as file:
        done = subprocess.run(
            [*CSA, "generate"],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=disk_with_room_for(100),
        )
    assert done.returncode == 2
    assert done.stderr == b"error: stdout: cannot be written: File too large\n"


def test_a_front_that_fits_on_no_disk_is_still_printed(farm, tmp_path):
    (output := tmp_path / "front.json").write_text("an earlier one")
    done = subprocess.run(
        [*CSA, "solve", farm, "-o", output],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=disk_with_room_for(100),
    )
    assert done.returncode == 2 and "complete front" in done.stdout
    assert "front.json: cannot be written: File too large; nor could a spare file" in done.stderr
    assert output.read_text() == "an earlier one"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["farm.json", "front.json"]


def test_an_outlet_loses_nothing_to_a_pipe_that_takes_little_at_a_time():
    class Slow(io.BytesIO):
        turns = iter([2, None, 1, 100])

        def write(self, data):
            return (room := next(self.turns)) and super().write(data[:room])

    outlet = GuardedStream(io.TextIOWrapper(pipe := Slow()))
    assert outlet.write(b"lettuce") == 7
    assert (pipe.getvalue(), outlet.error) == (b"lettuce", None)


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (ZeroDivisionError("oops"), "ZeroDivisionError: oops"),
        (MemoryError(), "ran out of memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
        (EOFError("short"), "EOFError: short"),
        (BrokenPipeError(errno.EPIPE, "Broken pipe"), "Broken pipe"),
        (SystemExit("a library gave up"), "a library gave up"),
        (BaseException("a panic"), "a panic"),
    ],
)
def test_no_crash_passes_for_infeasible(error, said, monkeypatch, capsys):
    def crash(**_):
        raise error

    monkeypatch.setattr("csa_milp.generating.generate.generate", crash)
    monkeypatch.setattr(sys, "argv", ["csa", "generate"])
    for asked in ("", "1"):
        monkeypatch.setenv("CSA_TRACEBACK", asked)
        with pytest.raises(SystemExit) as ending:
            main()
        errors = capsys.readouterr().err
        assert ending.value.code == 3 and said in errors
        assert ("Traceback" in errors) == bool(asked)


@pytest.fixture
def heeding():
    """The tests may run where some of these signals are ignored."""
    with handling(STOPS, signal.default_int_handler):
        yield


@pytest.mark.usefixtures("heeding")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_second_signal_does_not_cut_the_clean_up(number):
    cleaned = []

    def command():
        try:
            signal.raise_signal(number)
        finally:
            signal.raise_signal(signal.SIGINT)
            cleaned.append(True)

    assert exit_code_of(command) == 128 + number and cleaned


@pytest.mark.usefixtures("heeding")
def test_a_signal_that_lands_in_a_destructor_still_stops_the_command(capsys):
    class Handle:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    def command():
        Handle()
        wait_for(lambda: False)

    assert exit_code_of(command) == 143 and not capsys.readouterr().err


@pytest.mark.parametrize("asked", ["", "1"])
def test_what_a_failure_leaves_half_closed_prints_no_traceback(asked, monkeypatch, capsys):
    class Archive:
        def __del__(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    def command():
        _ = Archive()
        raise InputError("sheets.xlsx: cannot be written")

    monkeypatch.setenv("CSA_TRACEBACK", asked)
    monkeypatch.setattr(sys, "unraisablehook", sys.__unraisablehook__)
    assert exit_code_of(command) == 2
    assert ("Traceback" in capsys.readouterr().err) == bool(asked)
