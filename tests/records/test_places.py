import pytest

from gnn_er.records.places import place_covers, places_conflict


@pytest.mark.parametrize(
    ("vague", "sharp"),
    [
        ("Norfolk County, MA", "Quincy, Norfolk, Massachusetts"),
        ("Brookline, , Mass., U.S.A.", "Brookline, Norfolk, Massachusetts, United States"),
        ("Stratford-upon-Avon", "Stratford, On Avon, Warwickshire, England"),
        ("Stratford", "Stratford-on-Avon"),
        ("Haworth, Yorks.", "Haworth, Yorkshire"),
        ("Co. Down", "County Down, Ireland"),
        ("St. Albans", "Saint Albans"),
        ("Malmo", "Malmö"),
        ("Snitterfeld", "Snitterfield"),
    ],
)
def test_a_place_gives_way_to_a_fuller_one_however_it_is_spelled(vague, sharp):
    assert place_covers(vague, sharp) and not places_conflict(vague, sharp)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("York", "New York"),
        ("Springfield, MA", "Springfield, Maryland"),
        ("Boston", "Bolton"),
        ("Newcastle upon Tyne", "Newcastle under Lyme"),
        ("Perth, Scotland", "Perth, Australia"),
        ("Linz, Austria", "Linz, Australia"),
        ("12 Mill Lane East", "13 Mill Lane East"),
    ],
)
def test_different_places_conflict(one, other):
    assert places_conflict(one, other)


def test_a_county_and_a_country_may_both_be_right_though_neither_says_all():
    one, other = "Lewes, Sussex", "Lewes, England"
    assert not (places_conflict(one, other) or place_covers(one, other) or place_covers(other, one))
