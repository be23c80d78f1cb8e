"""The table that `csa solve` prints."""

from csa_milp import solve
from csa_milp.cli.front_table import show_front
from csa_milp.problem.front import Point
from tests.days import changed_demo
from tests.report.fronts import demo, front_of, labelled_day, working_day_front


def test_a_long_front_s_rows_cover_its_steep_start(capsys):
    steep = [(100 + i / 100, i) for i in range(200)]
    flat = [(110 + 10 * i, 200 + i / 100) for i in range(200)]
    points = [Point(cost=c, freshness=f, picking={}, routes=[]) for c, f in steep + flat]
    show_front(front_of(demo(), points, seconds=1.0), demo())
    lines = capsys.readouterr().out.splitlines()
    numbers = [int(line.split()[0]) for line in lines if line[:4].strip().isdigit()]
    assert (numbers[0], numbers[-1]) == (1, 400)
    assert sum(number <= 200 for number in numbers) >= 10 <= sum(number > 200 for number in numbers)


def test_a_day_without_labels_keeps_its_objectives(capsys):
    day = changed_demo(customers_0={"window": [8, 20]})
    show_front(solve(day, method="mopga-plus", evaluations=99), day)
    assert capsys.readouterr().out.split()[:3] == ["plan", "cost", "freshness"]


def test_a_planner_reads_money_and_hours(capsys):
    front = working_day_front(labelled_day()).model_copy(update={"seconds": 1.0})
    show_front(front, labelled_day())
    row = " ".join(capsys.readouterr().out.splitlines()[1].split())
    assert row == "1 $552.50 11.0 / 23.0 129.2 / -9.1 1 01:00 +1 d cheapest"
