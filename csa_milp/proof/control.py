"""What passes between an exact method and whoever runs it, besides the proof itself."""

from typing import Literal, NamedTuple, Protocol


class Control(Protocol):
    @property
    def time_limit(self) -> float: ...

    def remaining(self) -> float:
        """Seconds left: inf without a limit, and 0 once the method is to stop."""

    def say(self, message: str) -> None: ...

    def publish(self) -> None:
        """Show and save the proof as it stands. It is cheap, so call it often."""


class Setback(NamedTuple):
    """Why a method gave up with time to spare."""

    stopped_by: Literal["solver-failure", "precision", "size-limit", "converged"]
    cause: str
