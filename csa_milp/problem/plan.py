"""A plan by index."""

from collections.abc import Iterable
from dataclasses import dataclass

Lists = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Plan:
    sequences: Lists  # for each group, its products in picking order
    finish: tuple[float, ...]  # [product], in hours; of a product in store, its picked_at
    routes: Lists  # for each vehicle used, its customers in visiting order
    types: tuple[int, ...] = ()  # [route], its vehicle type; may be left out if there is only one

    @property
    def kinds(self) -> tuple[int, ...]:
        """`types`, filled in."""
        return self.types or (0,) * len(self.routes)


def as_lists(lists: Iterable[Iterable[int]]) -> Lists:
    return tuple(tuple(map(int, items)) for items in lists)
