"""A name is offered for an unknown one only if it is a near miss."""

import pytest

from reliefsim.scenarios import InputError
from reliefsim.scenarios.tables.problems import likely_meaning, name_suggestion
from support import rows, tiny


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Ambossitra, Madagascar", "Ambositra, Madagascar"),
        ("Ambossitra, Madagascar", "Ambositra"),
        ("Toliara", "Toliara, Madagascar"),
        ("Madagascar, Toliara", "Toliara, Madagascar"),
        ("Toamasina, Madagascar", "Toamasina I, Madagascar"),
        ("Tananarive", "Antananarivo"),
        ("Catmandu", "Katmandu"),
        ("Helth Centre Bara", "Health Centre Bara"),
        ("Health Center Bara", "Health Centre Bara"),
        ("Bara", "Health Centre Bara"),
        ("Portau Prnce", "Port au Prince"),
        ("Hopital de Leogane", "Hôpital de Léogâne"),
        ("Lodz", "Łódź"),
        ("Diyarbakir", "Diyarbakır"),
        ("Больница Харков", "Больница Харьков"),
        ("مستشفى ادلب", "مستشفى إدلب"),
        ("काठमाडौ", "काठमाडौं"),
        ("玉树市", "玉树"),
        ("camp07", "Camp 7"),
        ("kti", "kit"),
        ("Kits", "kit"),
    ],
)
def test_a_near_miss(written, meant):
    assert likely_meaning(written, ["Sambava, Madagascar", meant, "Health Centre Ugu"]) == meant


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ("Ambanja, Madagascar", "Sambava, Madagascar"),
        ("Mananjary, Madagascar", "Mananara, Madagascar"),
        ("Ambanja, Madagascar", "Madagascar"),
        ("Sava, Madagascar", "Sambava, Sava, Madagascar"),
        ("Anosy (Antananarivo)", "Antananarivo"),
        ("Health Centre Bara", "Health Centre Gulu"),
        ("Health Centre Goma", "Health Centre Boma"),
        ("health_centre_east", "health_centre_west"),
        ("HealthCentreNorth", "HealthCentreSouth"),
        ("Regional Warehouse A", "Regional Warehouse B"),
        ("Centre de santé de Man", "Centre de santé de San"),
        ("Northampton", "Southampton"),
        ("Ostkrankenhaus", "Westkrankenhaus"),
        ("Toamasina I", "Toamasina II"),
        ("Region VII", "Region VIII"),
        ("Camp 12", "Camp 1"),
        ("مخيم ١٢", "مخيم ١٣"),
        ("Районная больница Сумы", "Районная больница Львов"),
        ("مستشفى حلب الوطني", "مستشفى حمص الوطني"),
        ("结古镇卫生院", "结隆镇卫生院"),
        ("강남구보건소", "강서구보건소"),
        ("โรงพยาบาลเลย", "โรงพยาบาลตาก"),
        ("---", "Depot"),
    ],
)
def test_a_shared_part_is_no_near_miss(written, known):
    assert likely_meaning(written, [known]) is None
    assert likely_meaning(known, [written]) is None
    assert name_suggestion(written, [known]) == f"choose from {known}"


def test_a_name_that_others_begin_with_is_not_offered_for_one_more_of_them():
    known = ["Health Centre", "Health Centre Bara"]
    assert likely_meaning("Health Centre Gulu", known) is None
    assert likely_meaning("Health Centre, Uganda", known) == "Health Centre"


def test_a_tie_is_told_but_gives_no_alias():
    with pytest.raises(InputError, match=r"did you mean Tana I or Tana II\?") as caught:
        tiny(sites=["A", "B", "Tana I", "Tana II"], stock=rows("site on_hand", ("Tana", 1)))
    assert caught.value.aliases == {}


def test_no_other_place_is_offered_in_a_message():
    with pytest.raises(InputError, match="Ihosy, Madagascar: choose from A; B; Midongy, Madagascar"):
        tiny(sites=["A", "B", "Midongy, Madagascar"], stock=rows("site on_hand", ("Ihosy, Madagascar", 1)))


@pytest.mark.parametrize(
    ("name", "row", "message"),
    [
        ("roads", {"from": "A", "to": "B", "distance_m": 80_000}, "unit m is not read; convert its figures and head"),
        ("roads", {"from": "A", "to": "B", "Distance (mi)": 50}, "unit mi is not read"),
        ("roads", {"from": "A", "to": "B", "km": 80, "speed_mph": 30}, "unit mph is not read"),
        ("items", {"item": "kit", "weight_lb": 20, "volume_m3": 1}, "unit lb is not read"),
        ("items", {"item": "kit", "weight_g": 20, "volume_m3": 1}, "unit g is not read"),
        ("items", {"item": "kit", "weight_t": 1, "volume_ml": 500}, "unit ml is not read"),
        ("items", {"item": "kit", "weight_t": 1, "volume of a carton in ft3": 2}, "volume_m3 is missing"),
    ],
)
def test_another_unit_is_no_other_spelling(name, row, message):
    with pytest.raises(InputError, match=message) as caught:
        tiny(**{name: [row]}, format=3)
    assert not caught.value.aliases
