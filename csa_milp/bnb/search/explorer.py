"""The work on one node, by the branching that suits the instance."""

from collections.abc import Callable
from typing import Protocol

from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.nodes import Node
from csa_milp.bnb.search.picking_first.choice import picking_first
from csa_milp.bnb.search.shared_tables import SharedTables


class Explorer(Protocol):
    """Each thread has one. A node stands for the same plans to both kinds."""

    shared: SharedTables

    def explore(self, node: Node, should_split: Callable[[], bool]) -> list[Node]:
        """Return nodes that stand for all of this one's plans that may still improve the front.

        Once `should_split` says so, the rest of its work is returned as smaller nodes, if possible.
        """


def new_explorer(incumbents: Incumbents, shared: SharedTables) -> Explorer:
    """Only the kernels of the chosen branching are loaded."""
    if picking_first(incumbents.proof.problem, incumbents.proof.space):
        from csa_milp.bnb.search.picking_first.explorer import PickingFirst

        return PickingFirst(incumbents, shared)
    from csa_milp.bnb.search.routes_first import RoutesFirst

    return RoutesFirst(incumbents, shared)
