"""An export may say where an order is handed over."""

import re

from tests.importing.exports import LINE, export
from tests.importing.farms import warnings_of


def test_an_order_that_says_where_it_is_collected_goes_there(tmp_path):
    orders = f"{LINE},Shipping method\nELM,Kale,2,Collect at farm\nOAK,Kale,2,Pickup at Hall (2pm)"
    result = export(tmp_path, orders, sites="name,x,y\nHall,1,1")
    assert [(c.name, c.collects) for c in result.instance.customers] == [
        ("Hall", False),
        ("Elm House", True),
    ]
    assert len(result.warnings) == 2
    result = export(tmp_path, f"{LINE},Way\nELM,Kale,2,B", {"collected": "Way=B"})
    assert result.instance.customers[0].collects and not result.warnings


def test_a_customer_s_category_may_tell_of_collecting(tmp_path):
    customers = "name,x,y,Category\nElm House,3,4,Farm pickup\n"
    result = export(tmp_path, f"{LINE}\nELM,Kale,2", customers=customers)
    assert re.search("'Farm pickup'.*--ignore Category", warnings_of(result))
