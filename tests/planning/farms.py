"""A farm that can be worked by hand, and `csa plan` on it.

The crew picks 10 of either crop an hour from 06:00. Ann lives 1 h east, and Bob 1 h west.
"""

from typing import NamedTuple

from csa_milp import read_front, read_instance
from tests.days import assert_sound_day
from tests.support import csa

VEHICLES = "name,capacity,fixed cost,start,end\n"
CUSTOMERS = "name,x,y,window\n"
TABLES = {
    "orders": "customer,product,quantity\nAnn,Kale,10\nBob,Beans,10\n",
    "customers": CUSTOMERS + "Ann,10,0,\nBob,-10,0,\n",
    "crops": "name,shelf life days\nKale,2\nBeans,4\n",
    "groups": "group,cost per hour,units per hour,start,end\nCrew,20,10,06:00,12:00\n",
    "vehicles": VEHICLES + "Van,30,50,06:00,20:00\n",
    "settings": "setting,value\nfarm x,0\nfarm y,0\nspeed km/h,10\ncost per km,1\ncurrency,$\n",
}


class Planned(NamedTuple):
    code: int
    said: str
    day: object
    plans: object

    def vehicles(self):
        """For each plan, by stop."""
        return [
            {
                stop: own
                for route, own in zip(p.routes, p.vehicle_types, strict=True)
                for stop in route
            }
            for p in self.plans.points
        ]


def write(folder, **changes):
    (tables := folder / "farm").mkdir(exist_ok=True)
    for kind, text in (TABLES | changes).items():
        (tables / f"{kind}.csv").write_text(text, encoding="utf-8")
    return tables


def planned(folder, *flags, page="plan", **changes):
    write(folder, **changes)
    done = csa("plan", "farm", "-o", f"{page}.html", "--time-limit", 2, *flags, cwd=folder)
    assert "Traceback" not in done.stderr, done.stderr
    if "Wrote" not in done.stdout:
        return Planned(done.returncode, done.stdout + done.stderr, None, None)
    day, plans = (
        read_instance(folder / f"{page}.day.json"),
        read_front(folder / f"{page}.plans.json"),
    )
    assert_sound_day(day, plans)
    return Planned(done.returncode, done.stdout + done.stderr, day, plans)
