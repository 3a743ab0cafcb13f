from random import Random

from nicknames import NickNamer

from gnn_er.records.cognates import cognate_groups
from gnn_er.simulation.dates import spelt
from gnn_er.simulation.spelling import pet_name, translated


def test_many_variants_are_in_neither_list_that_the_matcher_knows():
    rng = Random(0)
    listed = NickNamer().nicknames_of("margaret").union(*(group for group in cognate_groups() if "margaret" in group))
    for vary in (lambda: pet_name(rng, "Margaret", "F"), lambda: translated(rng, "Margaret", "F", latin=False)):
        assert 60 < sum(vary().lower() not in listed for _ in range(400)) < 300


def test_a_latinising_clerk_has_a_form_for_any_name():
    assert translated(Random(0), "Peter", "M", latin=True) == "Petrus"
    assert translated(Random(0), "Wendelin", "M", latin=True) == "Wendelinus"


def test_dates_are_real_days_in_either_spelling():
    leap_day = 59.5 / 366
    assert spelt(1904 + leap_day, 3) == "1904-02-29"
    assert spelt(1900 + leap_day, 3, gedcom=True) == "28 FEB 1900"
