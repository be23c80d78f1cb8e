"""Runs the search, on this machine's threads or on a cluster."""

from typing import TYPE_CHECKING

from csa_milp.bnb.search.checkpoint import Start, stored_start
from csa_milp.bnb.search.compiling import compile_kernels
from csa_milp.bnb.search.ends import prove_ends
from csa_milp.bnb.search.incumbents import Incumbents
from csa_milp.bnb.search.stages import starts
from csa_milp.bnb.search.threads import search_on_threads
from csa_milp.proof.control import Control, Setback
from csa_milp.proof.proof import Proof

if TYPE_CHECKING:
    from csa_milp.runtime.cluster import Cluster


def branch_and_bound(
    proof: Proof,
    control: Control,
    workers: int,
    cluster: "Cluster | None" = None,
    gradual: bool = False,
) -> Setback | None:
    """Add plans and dual bounds to the proof. With a connected cluster, `workers` is not used.

    `gradual` is for a front that is unlikely to be finished: its two ends are proven first, and
    then its gap is narrowed in stages.
    """
    left_open: Setback | None = None  # why the latest search gave up a node

    def search(own: Proof, start: Start, control: Control) -> str:
        """Search once, and return the fault that must end the run, if there is one."""
        nonlocal left_open
        incumbents, lost = Incumbents(own, start.margins), False
        incumbents.count(start.against)
        if cluster is None:
            left_open = search_on_threads(incumbents, start, control, workers)
        else:
            from csa_milp.bnb.cluster.driver import Driver

            driver = Driver(incumbents, start)
            left_open, lost = driver.run(control, cluster), driver.lost
        return left_open.cause if left_open and (lost or own.refutations) else ""

    if cluster is None:
        compile_kernels(proof.problem, proof.space)
    if proof.checkpoint and stored_start(proof) is None:
        control.say(
            "warning: the checkpoint has no digest, or does not fit the file; its plans and its"
            " bound are kept, and the search starts from the root"
        )
    ends_first = gradual and proof.front and not proof.checkpoint
    fault, stages = prove_ends(proof, control, search) if ends_first else "", starts(proof, gradual)
    while (
        not fault and control.remaining() > 0 and proof.wanted() and (start := next(stages, None))
    ):
        fault = search(proof, start, control)
    return left_open
