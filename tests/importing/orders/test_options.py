"""The answers to an export's doubts, as flags and as settings."""

import pytest

from csa_milp.errors import InputError
from csa_milp.importing.import_tables import import_tables
from tests.importing.exports import LINE
from tests.importing.farms import TABLES, imported, orders_of


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "Monday"}, "expected HEADING=VALUE"),
        ({"skip": "Colour=red"}, "no column 'Colour'"),
        ({"pack": "sack=many"}, "expected NAME=NUMBER"),
        ({"repeats": "latest"}, "did you mean 'last'"),
        ({"sheet": "June"}, "no sheet 'June'"),
    ],
)
def test_a_faulty_answer_is_refused_as_a_flag_and_as_a_setting(tmp_path, options, message):
    rows = "".join(f"{name},{value}\n" for name, value in options.items())
    for changes in ({"options": options}, {"settings": TABLES["settings"] + rows}):
        with pytest.raises(InputError, match=message):
            imported(tmp_path, **changes)


def test_a_flag_wins_over_the_settings_which_may_name_the_export(tmp_path):
    (tmp_path / "shop.csv").write_text(f"{LINE},Week\nCafé,Kale,1,1\nCafé,Kale,2,2", "mac_roman")
    settings = TABLES["settings"] + "orders,shop.csv\nencoding,mac_roman\nonly,Week=1\n"
    assert orders_of(imported(tmp_path, settings=settings)) == {"Café": {"Kale": 1}}
    result = import_tables(tmp_path, only=["week=2"])
    assert orders_of(result) == {"Café": {"Kale": 2}}
    assert tmp_path / "shop.csv" in result.files
