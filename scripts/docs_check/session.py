"""Follows one page in the current folder, as a reader would, and stops at its first fault."""

import csv
import doctest
import importlib
import io
import json
import shlex
import subprocess
import sys
import tomllib
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from scripts.docs_check.markdown import Block, blocks

EXCUSES = (
    "needs a network service",
    "needs a cluster",
    "needs a map file",
    "installs packages",
    "is a long benchmark",
)
_SHELLS = ("sh", "bash")
_COMMANDS = ("csa", "scripts/run")
_NAME_THE_COMMAND = "trap 'echo \"exit code $? from: $BASH_COMMAND\" >&2' ERR; "


class Fault(Exception):
    """A block is wrong, in a way that needs no traceback."""


def _parse_csv(text: str) -> None:
    if len({len(row) for row in csv.reader(io.StringIO(text), strict=True)}) > 1:
        raise Fault("its rows differ in length")


_PARSERS = {"json": json.loads, "toml": tomllib.loads, "csv": _parse_csv}


class Session:
    """The Python blocks of a page share their variables, as the cells of a notebook do."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {"__name__": "__main__"}
        self.printed = ""

    def take(self, block: Block) -> None:
        for option in block.options:
            key, _, name = option.partition("=")
            if key != "file" or not name:
                raise Fault(f"expected file=NAME after the language, found {option!r}")
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(block.code, encoding="utf-8")
        if block.excuse is not None:
            _check_without_running(block)
            self.printed = ""
        elif block.language in _SHELLS:
            self.printed = _bash("-euo", "pipefail", "-c", _NAME_THE_COMMAND + block.code)
        elif block.language == "python":
            importlib.invalidate_caches()  # An earlier block may have written a module.
            with redirect_stdout(io.StringIO()) as printed:
                exec(_compiled(block), self.variables)
            self.printed = printed.getvalue()
        elif block.language in _PARSERS:
            _PARSERS[block.language](block.code)
        elif block.language == "text":
            if not block.options:
                self._compare(block.code)
        elif block.language != "math":
            raise Fault(f"there is no way to check a block of {block.language!r}")

    def _compare(self, shown: str) -> None:
        leniency = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        if not doctest.OutputChecker().check_output(shown, self.printed, leniency):
            raise Fault(f"this is not what the block before it printed:\n{self.printed}")


def _bash(*arguments: str) -> str:
    done = subprocess.run(["bash", *arguments], capture_output=True, encoding="utf-8")
    if done.returncode:
        raise Fault(f"failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def _compiled(block: Block) -> Any:
    """Padded, so that a traceback gives the lines of the page."""
    return compile("\n" * block.line + block.code, "<the page>", "exec")


def _check_without_running(block: Block) -> None:
    if block.excuse not in EXCUSES:
        raise Fault(f"a block is left out only if it {', '.join(EXCUSES[:-1])} or {EXCUSES[-1]}")
    if block.language == "python":
        _compiled(block)
        return
    if block.language not in _SHELLS:
        raise Fault("only shell and Python blocks can be left out")
    _bash("-n", "-c", block.code)
    for line in block.code.replace("\\\n", " ").splitlines():
        if any(command in line.split() for command in _COMMANDS):
            _check_flags(line)


def _check_flags(line: str) -> None:
    """Give each `csa` command of a line to the real parser, which stops short of running it."""
    import typer

    from csa_milp.cli.main import app

    commands: list[list[str]] = [[]]
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    for word in lexer:
        if word in _COMMANDS or not word.strip(lexer.punctuation_chars):
            commands.append([])
        commands[-1].append(word)
    known = typer.main.get_group(app).commands
    for _, name, *arguments in (c for c in commands if len(c) > 1 and c[0] in _COMMANDS):
        if name not in known:
            raise Fault(f"csa has no command {name!r}")
        try:
            known[name].make_context(name, arguments)
        except Exception as error:  # Typer's releases differ in where their usage errors live.
            raise Fault(f"{line}\n{error}") from None


def follow(page: Path) -> str | None:
    """Return the first fault, as "LINE: cause"."""
    session = Session()
    for block in blocks(page):
        try:
            session.take(block)
        except Fault as fault:
            return f"{block.line}: {fault}"
        except (Exception, SystemExit):
            return f"{block.line}: failed:\n{traceback.format_exc()}"
    return None


if __name__ == "__main__":
    if fault := follow(Path(sys.argv[1])):
        sys.exit(f"{sys.argv[1]}:{fault}")
