import math
from contextlib import suppress

import pytest
import vrplib
from hypothesis import given, settings
from hypothesis import strategies as st

from csa_milp.errors import InputError
from csa_milp.generating.generate import generate
from csa_milp.io.routing.files import read_layout
from csa_milp.problem.points import score_plan
from tests.support import reference_data

SITES = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 2.5\n4 -1 1\n"
LOADS = "DEMAND_SECTION\n1 0\n2 7\n3 8\n4 19\nDEPOT_SECTION\n1\n-1\nEOF\n"
HEAD = "NAME : tiny\nCOMMENT : GEOFF's: farm\nDIMENSION : 4\nCAPACITY : 20\n"
TINY = HEAD + SITES + LOADS
DISTANCES = [[0, 5, 3, 1], [5, 0, 3, 5], [3, 3, 0, 2], [1, 5, 2, 0]]


def saved(folder, text, encoding="utf-8"):
    (folder / "tiny.vrp").write_bytes(text.encode(encoding))
    return folder / "tiny.vrp"


def explicit(shape, weights):
    matrix = f"EDGE_WEIGHT_FORMAT: {shape}\nEDGE_WEIGHT_SECTION\n{weights}\n"
    return f"{HEAD}EDGE_WEIGHT_TYPE: EXPLICIT\n{matrix}{LOADS}"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TINY, "utf-8"),
        (TINY.replace("\n", " \r\n\r\n").replace(" ", "\t"), "utf-16"),
        (TINY.lower().replace("2.5", "2,5"), "utf-8-sig"),
        (TINY.replace("2 3 4\n3 0 2.5", "3 0 2.5\n2 3 4").replace("2 7\n3 8", "3 8\n2 7"), "ascii"),
        (TINY.replace("DEPOT_SECTION\n1\n-1\n", ""), "ascii"),
        (TINY.replace("CAPACITY : 20\n", "").replace("EOF\n", "CAPACITY: 20"), "ascii"),
    ],
)
def test_a_layout_reads_as_worked_by_hand_with_halves_rounded_up(tmp_path, text, encoding):
    layout = read_layout(saved(tmp_path, text, encoding))
    assert (layout.name, layout.capacity, layout.loads) == ("tiny", 20, [7, 8, 19])
    assert layout.sites == [(0, 0), (3, 4), (0, 2.5), (-1, 1)]
    assert layout.distances == DISTANCES


@pytest.mark.parametrize(
    ("shape", "weights"),
    [
        ("LOWER_ROW", "5 3 3 1\n5 2"),
        ("UPPER_ROW", "5 3 1 3 5 2"),
        ("LOWER_COL", "5 3 1 3 5 2"),
        ("LOWER_DIAG_ROW", "0 5 0 3 3 0 1 5 2 0"),
        ("UPPER_DIAG_ROW", "0 5 3 1 0 3 5 0 2 0"),
        ("FULL_MATRIX", "999 5 3 1 5 999\n3 5 3 3 999 2 1 5 2 999"),
    ],
)
def test_matrix_formats(tmp_path, shape, weights):
    layout = read_layout(saved(tmp_path, explicit(shape, weights)))
    assert (layout.distances, layout.sites) == (DISTANCES, None)


def test_the_depot_comes_first_wherever_the_file_has_it(tmp_path):
    text = TINY.replace("1 0\n2 7\n3 8", "1 8\n2 7\n3 0").replace("\n1\n-1", "\n3\n-1")
    layout = read_layout(saved(tmp_path, text), customers=2)
    assert (layout.sites, layout.loads) == ([(0, 2.5), (0, 0), (3, 4)], [8, 7])
    assert layout.distances == [[0, 3, 3], [3, 0, 5], [3, 5, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TINY.replace("3 0 2.5\n", ""), "line 6: NODE_COORD_SECTION: has 3 of 4 nodes; node 3 is"),
        (TINY.replace("3 0 2.5", "2 0 2.5"), "line 9: .* node 2 is also on line 8"),
        (TINY.replace("3 0 2.5", "9 0 2.5"), "line 9: .* node 9 is not from 1 to"),
        (TINY.replace("3 0 2.5", "3 0"), "line 9: .* expected 3 numbers"),
        (TINY.replace("2.5", "nan"), "line 9: .* 'nan' is not a number"),
        (TINY.replace("4 19", "4 21"), "line 15: .* more than a vehicle holds"),
        (TINY.replace("4 19", "4 -1"), "line 15: .* negative"),
        (TINY.replace("\n1\n-1", "\n2\n-1"), "node 2 is the depot, but has a demand"),
        (TINY.replace("\n1\n-1", "\n1\n2\n-1"), "expected one node .* found 1, 2"),
        (TINY.replace("CAPACITY", "CAPACTY"), "CAPACITY: missing; line 4 has 'CAPACTY'"),
        (TINY.replace(": 20", ": 0"), "CAPACITY: must be greater than 0"),
        (TINY.replace("EUC_2D", "GEO"), "'GEO' is not one of"),
        (HEAD + TINY, "DIMENSION: already given on line 3"),
        (TINY + TINY, "more after EOF"),
        (explicit("LOWER_ROW", "5 3 3"), "has 3 numbers, but LOWER_ROW of 4 nodes has 6"),
        (explicit("LOWER_ROW", "5 3 3 1 -5 2"), "-5 is negative"),
        ("Route #1: 1 2\nCost 9\n", "not a VRPLIB file"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_layout(saved(tmp_path, text))


def test_a_file_cut_anywhere_is_refused_or_read_in_full(tmp_path):
    whole = read_layout(saved(tmp_path, TINY))
    for end in range(len(TINY)):
        with suppress(InputError):
            assert read_layout(saved(tmp_path, TINY[:end])) == whole


def test_what_an_instance_cannot_hold_is_warned_of(tmp_path):
    path = saved(tmp_path, "DISTANCE : 50\n" + TINY.replace("2 7", "2 0"))
    with pytest.warns(UserWarning, match=r"left out DISTANCE, node 2 \(no demand\)"):
        assert len(generate(layout=path, rounding="nearest").customers) == 2


def test_orders_add_up_to_the_demands_exactly(tmp_path):
    path = saved(tmp_path, TINY.replace("4 19", "4 20"))

    @settings(derandomize=True, deadline=None, max_examples=25)
    @given(st.integers(1, 200), st.integers(0, 999))
    def add_up(products, seed):
        customers = generate(products=products, seed=seed, layout=path, rounding="none").customers
        assert [math.fsum(c.order.values()) for c in customers] == [7, 8, 20]

    add_up()


@pytest.mark.filterwarnings("error:.*--rounding")
def test_every_published_solution_scores_its_published_cost():
    paths = sorted(reference_data("cvrplib").glob("*.vrp"))
    assert paths
    for path in paths:
        instance = generate(groups=1, products=1, layout=path)
        solution = vrplib.read_solution(path.with_suffix(".sol"))
        routes = [[f"c{stop}" for stop in route] for route in solution["routes"]]
        cost = score_plan(instance, {"g1": ["p1"]}, routes, space="no-wait").cost
        demand = vrplib.read_instance(path, compute_edge_weights=False)["demand"].sum()
        wages = 100 * instance.groups[0].hours_per_unit["p1"] * demand
        length = (cost - wages - 150 * len(routes)) / 1.5
        assert length == pytest.approx(solution["cost"], abs=1e-6), path.name
