"""What every command has in common: warnings and usage errors in our own words."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer import BadParameter
from typer.core import TyperGroup

from csa_milp.cli.terminal import tell
from csa_milp.text import plain


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            with _telling_warnings():
                return super().invoke(ctx)
        except BadParameter as error:  # Typer passes on the words of pydantic, its checker.
            message = re.sub(r"^Value error, |, unable to parse .*", "", error.message)
            error.message = plain(message.replace("Input should be a valid", "must be a valid"))
            raise
        except (EOFError, BrokenPipeError) as error:  # Typer would exit 1, and name no cause.
            raise RuntimeError(f"{type(error).__name__}: {error}") from error


@contextmanager
def _telling_warnings() -> Iterator[None]:
    """Print each warning once, as a plain line, as soon as it is given."""
    told: set[str] = set()

    def show(message: object, category: type[Warning], file: str, line: int, *_: object) -> None:
        # Ours are all of this category. Another comes from code, perhaps the user's own.
        origin = "" if category is UserWarning else f"{file}:{line}: {category.__name__}: "
        if (text := f"warning: {origin}{message}") not in told:
            told.add(text)
            tell(text)

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield
