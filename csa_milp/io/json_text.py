"""Parses JSON strictly, and says what is wrong with it."""

import json
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from csa_milp.errors import InputError
from csa_milp.io.files import PathLike

_SAMPLE = 1_000_000  # characters
_FEW = 20_000  # different values; among more, looking one up is far slower than parsing it
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def _unique_keys(path: PathLike, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """For `object_pairs_hook`. By itself, `json` keeps a key's last value without a word."""
    if len(merged := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"{path}: duplicate key {key!r} in one object")
    return merged


def parse_json(text: str, path: PathLike) -> Any:
    unique = partial(_unique_keys, path)
    try:
        document = json.loads(text, object_pairs_hook=unique, parse_float=_float_parser(text))
        # An escape such as \ud800 is valid JSON, but no text: it could never be written out.
        if _SURROGATE.search(text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {where}: broken JSON: {error.msg}{_hint(error)}") from None
    except UnicodeEncodeError as error:
        half = error.object[error.start]
        raise InputError(f"{path}: broken JSON: {half!a} is half of a character") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: broken JSON: {error}") from None
    return document


def _float_parser(text: str) -> Callable[[str], float]:
    """A matrix of rounded numbers repeats them, and each that is shared saves 32 bytes."""
    sample = text[len(text) // 2 : len(text) // 2 + _SAMPLE]
    repeats = len(sample) == _SAMPLE and len(set(sample.split(","))) < _FEW
    return lru_cache(2 * _FEW)(float) if repeats else float


def _hint(error: json.JSONDecodeError) -> str:
    """Name the slip behind a parser's complaint, where it is a common one."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not after.strip():
        return "; the file ends too early"
    if after.startswith(("//", "/*", "#")):
        return "; JSON has no comments"
    if after.startswith(("'", "\u201c", "\u201d", "\u2018")):
        return '; names take straight double quotes (")'
    if before.endswith(",") and after.startswith(("]", "}")):
        return "; remove the comma after the last item"
    if re.search(r"\d,$", before[-2:]) and after[0].isdigit():
        return "; write numbers with a decimal point, not a comma"
    return ""
