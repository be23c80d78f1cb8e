"""Checks the types of what a Python caller passes, which the command line checks for itself."""

from collections.abc import Iterable
from numbers import Real
from pathlib import Path

from csa_milp.io.files import PathLike
from csa_milp.problem.arguments import check_path, wrong_argument


def as_path(field: str, given: PathLike) -> Path:
    check_path(field, given)
    return Path(given)


def as_text(field: str, given: object) -> str | None:
    if given is None or isinstance(given, str):
        return given
    raise wrong_argument(field, "text", given)


def as_texts(field: str, given: object) -> tuple[str, ...]:
    """One text stands for a list of one."""
    texts = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for text in texts:
        if not isinstance(text, str):
            raise wrong_argument(field, "text or a list of texts", text)
    return tuple(str(text).strip() for text in texts)


def as_number(field: str, given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real):
        raise wrong_argument(field, "a number", given)
    return float(given)
