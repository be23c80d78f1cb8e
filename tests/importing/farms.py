"""Small farms to import."""

from csa_milp.importing.import_tables import import_tables

FLEET = "vehicle capacity,20\nspeed km/h,40\nfixed cost,30\ncost per km,0.5\n"
LONG = "customer,product,quantity\n"
TABLES = {
    "orders": LONG + "Café,Kale,0.3\nCafé,Leek,4\nTotal Foods,Leek,7.5\n",
    "customers": "name,x,y\nCafé,3,4\nTotal Foods,0,-2.5\n",
    "crops": "name,shelf life days\nKale,2\nLeek,0.5\n",
    "groups": "group,cost per hour,product,units per hour\nCrew,60,Kale,50\nCrew,60,Leek,20\n",
    "settings": "setting,value\nfarm x,0\nfarm y,0\n" + FLEET,
}
ORDERS = {"Café": {"Kale": 0.3, "Leek": 4}, "Total Foods": {"Leek": 7.5}}


def farm(folder, encoding="utf-8", **changes):
    for kind, text in (TABLES | changes).items():
        (folder / f"{kind}.csv").write_bytes(text.encode(encoding))
    return folder


def orders_of(imported):
    return {customer.name: customer.order for customer in imported.instance.customers}


def imported(folder, options=None, **changes):
    return import_tables(farm(folder, **changes), **(options or {}))


def warnings_of(result):
    return "\n".join(result.warnings)
