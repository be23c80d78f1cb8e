"""How far floating point can move what a kernel works out."""

from csa_milp.kernels.compiled import inner


@inner
def rounding_error(roundoff: float, decay: float, rate: float, hours: float) -> float:
    """How far rounding can move a decay that is worked out from times of up to `hours`."""
    return roundoff * (1.0 + abs(decay) + rate * hours)
