"""The three spaces of plans. This loads no library, so the command line can list them."""

from typing import Literal, get_args

from csa_milp.errors import check_choice

Space = Literal["full", "no-wait", "paper"]
SPACES: tuple[Space, ...] = get_args(Space)  # widest first


def check_space(space: str) -> None:
    check_choice("space", space, SPACES)


def contains(wide: Space, narrow: Space) -> bool:
    """Whether every plan of `narrow` is one of `wide`, so that a proof for `wide` holds for it."""
    return SPACES.index(wide) <= SPACES.index(narrow)
