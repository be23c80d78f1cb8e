"""Usage errors in our own words. Typer passes on those of pydantic, which checks its values."""

import re
from typing import Any

from typer import BadParameter
from typer.core import TyperGroup


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BadParameter as error:
            message = re.sub(r"^Value error, |, unable to parse .*", "", error.message)
            error.message = message.replace("Input should be a valid", "must be a valid")
            raise
        except (EOFError, BrokenPipeError) as error:  # Typer would exit 1, and name no cause.
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
