"""Instance and front files."""

import json
from typing import Any

from pydantic import BaseModel, ValidationError

from csa_milp.errors import InputError
from csa_milp.io import size_checks
from csa_milp.io.files import PathLike, read_text, replacing
from csa_milp.io.json_text import parse_json
from csa_milp.io.reading import PIECE, SizeCheck, check_room, within_memory
from csa_milp.problem.arguments import check_type
from csa_milp.problem.consistency import MOST_FAULTS, inconsistencies
from csa_milp.problem.front import Front, Point
from csa_milp.problem.instance import Instance, check_consistent
from csa_milp.problem.problem import check_workable
from csa_milp.problem.schema import validated
from csa_milp.problem.sizes import MAX_JSON_BYTES, check_at_most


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
        If the file cannot be read, is past a size limit, or has faults, which the message lists.
    """
    with within_memory(path):
        document = _read_json(path, "csa-instance/1", size_checks.of_instance)
        lists = {field: items for field, items in document.items() if isinstance(items, list)}
        for field, items in lists.items():
            size_checks.check_listed(str(path), field, len(items))
        check_room(sum(_room(item) for items in lists.values() for item in items))
        return validated(Instance, document, str(path), inconsistencies)


def _room(item: object) -> int:
    """About how many bytes it takes to validate a matrix's row, or an object such as a customer."""
    if isinstance(item, list):  # A whole number becomes a new float.
        return len(item) * (42 if int in map(type, item[-4:]) else 9)
    parts = item.values() if isinstance(item, dict) else ()
    return sum(400 + 100 * len(part) if isinstance(part, dict | list) else 400 for part in parts)


def read_workable(path: PathLike) -> Instance:
    """As `read_instance`, but refuse one that is too large to work on, by its file's name."""
    instance = read_instance(path)
    check_workable(instance, str(path))
    return instance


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
        If the file cannot be read, is past a size limit, or has faults, which the message lists.
    """
    with within_memory(path):
        return front_from(_read_json(path, "csa-front/1", size_checks.of_front), str(path))


def stated_format(path: PathLike) -> object:
    """The `format` of a JSON file, or None if it holds no object with one."""
    with within_memory(path):
        document = parse_json(read_text(path, MAX_JSON_BYTES, size_checks.of_front), path)
    return document.get("format") if isinstance(document, dict) else None


def front_from(document: object, source: str) -> Front:
    """This uses up `document`."""
    front = _of_format(document, "csa-front/1", source)
    if isinstance(points := front.get("points"), list):
        _convert(points)
    return validated(Front, front, source)


def _convert(points: list[Any]) -> None:
    """One by one, so that a large front is never held twice, nor are all its faults."""
    faulty = 0
    for index, point in enumerate(points):
        check_room()
        try:
            points[index] = Point.model_validate(point)
        except ValidationError as error:
            if (faulty := faulty + error.error_count()) > MOST_FAULTS:
                del points[index + 1 :]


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
        If the file cannot be written, or would be past a size limit or have faults.
    """
    check_type("instance", instance, Instance)
    check_consistent(instance)
    _write(instance, path, size_checks.of_instance)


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
        If the file cannot be written, or would be past a size limit.
    """
    check_type("front", front, Front)
    _write(front, path, size_checks.of_front)


def _write(document: BaseModel, path: PathLike, count: SizeCheck) -> None:
    """Never write what could not be read again."""
    raw, source = to_json(document).encode(), f"{path}: cannot be written"
    check_at_most(source, len(raw), MAX_JSON_BYTES, "bytes")
    count(source, (raw[at : at + PIECE] for at in range(0, len(raw), PIECE)))
    with replacing(path) as scratch:
        scratch.write_bytes(raw)


def to_json(document: BaseModel) -> str:
    """One key a line, and one line for each item of a list, so files read and diff well."""

    def compact(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    lines = []
    for key, value in document.model_dump(exclude_none=True).items():
        if isinstance(value, list) and value:
            text = "[\n  " + ",\n  ".join(map(compact, value)) + "\n ]"
        else:
            text = compact(value)
        lines.append(f" {compact(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _read_json(path: PathLike, expected: str, count: SizeCheck) -> dict[str, Any]:
    text = read_text(path, MAX_JSON_BYTES, count)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty; expected a JSON object of format {expected!r}")
    return _of_format(parse_json(text, path), expected, path)


def _of_format(document: object, expected: str, path: PathLike) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected a JSON object of format {expected!r}")
    if document.get("format", expected) != expected:
        raise InputError(f"{path}: format: expected {expected!r}, found {document['format']!r}")
    return document
