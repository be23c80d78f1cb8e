"""What the outer loop needs of a problem, and that for one without the rules of a working day."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from ..farm import Farm, Solution
from .anneal import anneal
from .archive import Packed
from .episode import Anneal, Scales, measure
from .packing import pack, unpack
from .seeds import cheapest_picking, cheapest_routes, first_plan
from .state import State, longest_route, new_state, prepare, route_slots

FEWEST_FOR_PYVRP = 13  # customers; below this, annealing is there before PyVRP has loaded


class Engine(ABC):
    farm: Farm
    scales: Scales
    uses_pyvrp: bool
    builds_on_attempts = False  # whether, with no feasible plan, episodes start from the nearest
    routes_twice = False  # whether PyVRP can do better once the picking is better

    @abstractmethod
    def first_plan(self) -> Solution:
        """Any plan that fits the search's arrays. It need not be feasible."""

    @abstractmethod
    def cheap_plans(self, best: Solution, seed: int, stop: Callable[[], bool]) -> list[Solution]:
        """What PyVRP makes of the cheap end, given the cheapest plan so far."""

    @abstractmethod
    def new_work(self) -> tuple[State, Anneal]:
        """A state for one thread, and the kernel that works on it."""

    @abstractmethod
    def pack(self, solution: Solution) -> Packed: ...

    @abstractmethod
    def unpack(self, packed: Packed) -> Solution: ...


class PlainEngine(Engine):
    def __init__(self, farm: Farm, waits: bool, greedy: bool) -> None:
        self.farm, self.data, self.slots = (
            farm,
            prepare(farm, waits, greedy),
            route_slots(farm, greedy),
        )
        self.scales = measure(farm, self.data)
        self.uses_pyvrp = len(farm.load) >= FEWEST_FOR_PYVRP and not greedy

    def first_plan(self) -> Solution:
        return first_plan(self.farm, self.slots, longest_route(self.farm, self.slots))

    def cheap_plans(self, best: Solution, seed: int, stop: Callable[[], bool]) -> list[Solution]:
        if not (routes := cheapest_routes(self.farm, seed, stop)):
            return []
        sequences, backwards = cheapest_picking(self.farm), tuple(r[::-1] for r in routes)
        return [Solution(sequences, routes), Solution(sequences, backwards)]

    def new_work(self) -> tuple[State, Anneal]:
        state = new_state(self.farm, self.data)
        return state, partial(anneal, self.data, state)

    def pack(self, solution: Solution) -> Packed:
        return pack(self.farm, solution, self.slots, self.data.waits)

    def unpack(self, packed: Packed) -> Solution:
        return unpack(self.farm, packed, self.data.waits)
