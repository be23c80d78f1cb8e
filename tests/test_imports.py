"""What the import contracts cannot see, since they leave out imports that are only for types."""

from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_cycle():
    """Imports inside functions or under TYPE_CHECKING count too."""
    graph = grimp.build_graph("csa_milp", "heuristics", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "csa_milp.runtime.cluster" in imports["csa_milp.solving.options"]  # only for a type
    del imports["csa_milp"]  # It names the public API for type checkers, and loads none of it.
    TopologicalSorter(imports).prepare()  # A CycleError names the cycle.
