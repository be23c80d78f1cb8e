"""Positions and distances as map and form software writes them."""

import pytest

from tests.importing.farms import FLEET, LONG, imported

SETTINGS = "setting,value\nfarm latitude,44.5\nfarm longitude,-72.6\n" + FLEET
A_TENTH_OF_A_DEGREE = 11.1195  # km


def km_away(folder, customers="name,lat,lon\nCafé,44.6,-72.6", **tables):
    orders = LONG + "Café,Kale,1"
    result = imported(folder, customers=customers, orders=orders, settings=SETTINGS, **tables)
    return result.instance.distances[0][1]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("map", "https://www.openstreetmap.org/?mlat=44.6&mlon=-72.6#map=17/44.7/-72.7"),
        ("map", "https://www.google.com/maps/search/?api=1&query=44.6%2C-72.6"),
        ("URL", '"https://www.google.com/maps/search/44.6,-72.6"'),
        ("location", "44.6 -72.6 210.0 4.5"),
        ("Geolocation", '"Latitude: 44.6, Longitude: -72.6"'),
        ("position", "N 44° 36' W 72° 36'"),
        ("lat,lon,Address lat,Address lon", "44.6,-72.6,44,-72"),
        ("lat,lon", "N44.6,W72.6"),
        ("Geocodio Latitude,Geocodio Longitude", "44.6,-72.6"),
    ],
)
def test_a_position_is_read(tmp_path, headings, cells):
    away = km_away(tmp_path, f"name,{headings}\nCafé,{cells}")
    assert away == pytest.approx(A_TENTH_OF_A_DEGREE, abs=1e-3)


@pytest.mark.parametrize(
    "distances",
    [
        "Start Address,End Address,Distance (mi)\nFarm,Café,10",
        "IN_FID,NEAR_FID,NEAR_DIST\nFarm,Café,16093.44",
        "src,dst,dist_m\nFarm,Café,16093.44",
        "Origine;Destination;Distance (km)\nFarm;Café;16,09344",
        "from,to,distance,unit\nFarm,Café,10,mi",
        "OriginName,DestinationName,Total_Miles,Total_Kilometers\nFarm,Café,10,16.09344",
        "origin,destination,distance_text,distance_value\nFarm,Café,16.1 km,16093.44",
    ],
)
def test_a_list_of_distances_is_read_in_its_unit(tmp_path, distances):
    assert km_away(tmp_path, distances=distances) == pytest.approx(16.09344)
