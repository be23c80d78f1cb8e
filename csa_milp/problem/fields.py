"""The kinds of value that an instance's fields hold."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from csa_milp.problem.consistency import LARGEST
from csa_milp.problem.schema import validated

Name = Annotated[str, Field(strict=True, min_length=1)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
# Any real count lies within this, and so the loss keeps its digits and does not overflow.
Weight = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=1e-6, le=1e6)]
# Work that happened farther from hour 0 would lose its length in the rounding of its times.
_FARTHEST_HOUR = 1e10
Hour = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=-_FARTHEST_HOUR, le=_FARTHEST_HOUR)
]


COPYING = "copying"  # the context in which `Strict.model_copy` validates


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy. Unlike pydantic's, it checks and converts new values as a file's are.

        A wrong value or an unknown key raises `InputError`. The rules between an instance's fields
        are checked once it is used, so that it can be changed in several steps.
        """
        copied = super().model_copy(deep=deep)
        if not update:
            return copied
        kept = {key: getattr(copied, key) for key in copied.model_fields_set}
        source = f"a copy of {getattr(self, 'name', None) or type(self).__name__}"
        return validated(type(self), kept | built_in(update), source, context=COPYING)


def built_in(value: Any) -> Any:
    """With Python's own numbers and lists in place of NumPy's."""
    if isinstance(value, Mapping):
        return {key: built_in(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [own if type(own) is float else built_in(own) for own in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _two_times(span: object) -> object:
    if not isinstance(span, list | tuple) or len(span) != 2:
        raise ValueError(f"must be two hours, such as [6.5, 14] for 06:30 to 14:00, found {span!r}")
    return span


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError(
            f"ends at {span[1]:g}, before it starts at {span[0]:g}; hours count on past midnight,"
            " so 02:00 the next day is 26"
        )
    if span[0] > _FARTHEST_HOUR:
        raise ValueError(f"starts at {span[0]:g}, past the limit of {_FARTHEST_HOUR:g}")
    return span


def _with_a_start(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] < -_FARTHEST_HOUR:
        raise ValueError(f"starts at {span[0]:g}, before the limit of {-_FARTHEST_HOUR:g}")
    return span


Span = Annotated[tuple[Number, Number], BeforeValidator(_two_times), AfterValidator(_in_order)]
Shift = Annotated[Span, AfterValidator(_with_a_start)]  # of a group, whose picks count from it


def optional(default: object = None) -> Any:
    """A key that is neither written nor hashed while it has its default."""
    return Field(default, exclude_if=lambda value: value == default)
