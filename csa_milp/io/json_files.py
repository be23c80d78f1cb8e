"""Instance and front files."""

import json
from typing import Any

from pydantic import BaseModel

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike, read_text, write_text
from csa_milp.io.json_text import parse_json
from csa_milp.io.schema import validated
from csa_milp.problem.arguments import check_type
from csa_milp.problem.consistency import inconsistencies
from csa_milp.problem.front import Front
from csa_milp.problem.instance import Instance


def read_instance(path: PathLike) -> Instance:
    """Read an instance.

    Parameters
    ----------
    path
        A JSON file of format `csa-instance/1`, which may be compressed.

    Returns
    -------
    Instance
        The instance, checked.

    Raises
    ------
    InputError
        If the file cannot be read or has faults. The message lists them all.
    """
    return validated(Instance, _read_json(path, "csa-instance/1"), str(path), inconsistencies)


def read_front(path: PathLike) -> Front:
    """Read a front. No plan is re-scored.

    Parameters
    ----------
    path
        A JSON file of format `csa-front/1`, which may be compressed.

    Returns
    -------
    Front
        The front as the file states it.

    Raises
    ------
    InputError
        If the file cannot be read or has faults. The message lists them all.
    """
    return front_from(_read_json(path, "csa-front/1"), str(path))


def front_from(document: object, source: str) -> Front:
    return validated(Front, _of_format(document, "csa-front/1", source), source)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write an instance atomically.

    Parameters
    ----------
    instance
        What to write.
    path
        The JSON file, which is replaced if it exists.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    check_type("instance", instance, Instance)
    write_text(path, to_json(instance))


def write_front(front: Front, path: PathLike) -> None:
    """Write a front atomically.

    Parameters
    ----------
    front
        What to write. For a list of points there is `write_points`.
    path
        The JSON file, which is replaced if it exists.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    check_type("front", front, Front)
    write_text(path, to_json(front))


def to_json(document: BaseModel) -> str:
    """One key a line, and one line for each item of a list, so files read and diff well."""

    def compact(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    lines = []
    for key, value in document.model_dump(exclude_none=True).items():
        text = compact(value)
        if isinstance(value, list) and value:
            text = "[\n  " + ",\n  ".join(map(compact, value)) + "\n ]"
        lines.append(f" {compact(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _read_json(path: PathLike, expected: str) -> dict[str, Any]:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty; expected a JSON object of format {expected!r}")
    return _of_format(parse_json(text, path), expected, path)


def _of_format(document: object, expected: str, path: PathLike) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected a JSON object of format {expected!r}")
    if document.get("format", expected) != expected:
        raise InputError(f"{path}: format: expected {expected!r}, found {document['format']!r}")
    return document
