"""What the user has said about the files, in flags or in the settings table."""

import math
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from csa_milp.errors import InputError, check_choice
from csa_milp.io.delimited import heading_key

Length = Literal["km", "miles", "metres", "feet"]
CHOICES = {
    "decimal": ("point", "comma"),
    "repeats": ("add", "first", "last"),
    "coordinates": ("degrees", *get_args(Length)),
    "distance_unit": get_args(Length),
}
LISTS = ("ignore", "only", "skip", "collected", "pack", "sheet")
PATHS = ("orders", "roads")


@dataclass(frozen=True)
class ImportOptions:
    """The keywords of `import_tables`. Raises `InputError` for one that makes no sense."""

    orders: Path | None = None
    sheet: tuple[str, ...] = ()
    customer_column: str | None = None
    product_column: str | None = None
    quantity_column: str | None = None
    order_column: str | None = None
    ignore: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    collected: tuple[str, ...] = ()
    pack: tuple[str, ...] = ()
    repeats: str | None = None
    roads: Path | None = None
    road_factor: float | None = None
    coordinates: str | None = None
    distance_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None:
                check_choice(name.replace("_", " "), value, choices)
        if self.road_factor is not None and not 1 <= self.road_factor < math.inf:
            raise InputError(f"road factor: must be 1 or more, found {self.road_factor:g}")
        for name in ("only", "skip", "collected"):
            for rule in getattr(self, name):
                if "=" not in rule or not split_rule(rule)[0]:
                    raise InputError(f"{name}: expected HEADING=VALUE, found {rule!r}")
        for rule in self.pack:
            pack_size(rule)

    @property
    def mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "")

    def over(self, settings: dict[str, Any]) -> "ImportOptions":
        """Fill in from the settings. Lists are joined, but a flag wins where the two compete."""
        given = {name: value for name, value in settings.items() if not getattr(self, name)}
        for name in ("ignore", "skip", "collected", "pack"):
            given[name] = (*settings.get(name, ()), *getattr(self, name))
        narrowed = {heading_key(split_rule(rule)[0]) for rule in self.only}
        kept = [
            r for r in settings.get("only", ()) if heading_key(split_rule(r)[0]) not in narrowed
        ]
        given["only"] = (*kept, *self.only)
        return replace(self, **given)


def split_rule(rule: str) -> tuple[str, str]:
    heading, _, value = rule.partition("=")
    return heading.strip(), value.strip()


def pack_size(rule: str) -> tuple[str, float]:
    name, _, text = rule.rpartition("=")
    try:
        size = float(text)
    except ValueError:
        size = math.nan
    if not name.strip() or not 0 < size < math.inf:
        raise InputError(f"pack: expected NAME=NUMBER, such as 'half sack=12.5', found {rule!r}")
    return name.strip(), size


def flag(name: str, *parts: str) -> str:
    """Spell a flag so that it can be pasted into a shell."""
    return f"--{name} {shlex.quote('='.join(parts))}"
