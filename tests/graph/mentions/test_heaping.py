import numpy as np

from gnn_er.graph.mentions.heaping import heaped_birthdays


def heaped(*dates):
    return heaped_birthdays(np.zeros(len(dates), int), *np.array(dates, np.float32).T).tolist()


def everyday_births(count):
    rng = np.random.default_rng(0)
    return rng.integers((1900, 1, 1), (2000, 13, 29), (count, 3)).tolist()


def test_new_years_day_says_nothing_in_a_small_family_and_counts_in_a_town_where_it_is_rare():
    assert heaped((1985, 1, 1), (1985, 3, 9), (1950, np.nan, np.nan)) == [True, False, False]
    assert not any(heaped((1985, 1, 1), *everyday_births(2000)))


def test_any_day_is_heaped_if_it_comes_in_far_too_many_years():
    found = heaped(*((year, 7, 1) for year in range(1950, 1970)), *everyday_births(200))
    assert all(found[:20])
    assert sum(found[20:]) <= 2


def test_one_person_with_many_mentions_makes_no_heap():
    assert not any(heaped(*[(1985, 3, 9)] * 30))
