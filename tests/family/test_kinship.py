"""The kinship table."""

import random
from functools import cache
from itertools import permutations

import polars as pl
import pytest

from gnn_er.family.kinship import kinship_table
from gnn_er.family.pedigree import pedigree
from tests.family.test_pedigree import family


def rows(*edges, of=None):
    merged = family(*edges)
    table = kinship_table(merged, pedigree(merged), of and pl.Series([of]))
    return {(person, relative): tuple(rest) for person, relative, *rest in table.rows()}


def by_recursion(parents):
    """The textbook kinship coefficient, for people numbered so that parents come first."""

    @cache
    def kinship(one, other):
        elder, younger = sorted((one, other))
        if one == other:
            return (1 + (kinship(*parents[one]) if one in parents else 0)) / 2
        return sum(kinship(elder, parent) for parent in parents.get(younger, ())) / 2

    return kinship


@pytest.mark.parametrize("seed", range(5))
def test_an_inbred_pedigree_has_the_kinship_of_the_textbook_recursion(seed):
    pick = random.Random(seed)
    ids = [f"{k}{'oa'[k % 2]}" for k in range(40)]
    parents = {k: (pick.randrange(0, k // 8 * 8, 2), pick.randrange(1, k // 8 * 8, 2)) for k in range(8, 40)}
    found = rows(*(f"{ids[child]}: parent: {ids[parent]}" for child, both in parents.items() for parent in both))
    kinship, fifth_degree = by_recursion(parents), 2**-6.5
    true = {(ids[a], ids[b]): kinship(a, b) for a, b in permutations(range(40), 2) if kinship(a, b) > fifth_degree}
    assert {pair: row[0] for pair, row in found.items()} == true


def test_one_persons_relatives_have_their_degree_and_side_even_if_only_a_term_gives_them():
    edges = ["father: leo", "mother: eva", "sister: ida", "maternal uncle: ugo", "cousin: ada", "wife: una"]
    assert rows(*(f"kid: {edge}" for edge in [*edges, "adoptive brother: ivo"]), "teo: parent: kid", of="kid") == {
        ("kid", "leo"): (1 / 4, 1, "paternal", "pedigree"),
        ("kid", "eva"): (1 / 4, 1, "maternal", "pedigree"),
        ("kid", "ida"): (1 / 4, 1, None, "pedigree"),
        ("kid", "teo"): (1 / 4, 1, None, "pedigree"),
        ("kid", "ugo"): (1 / 8, 2, "maternal", "pedigree"),
        ("kid", "ada"): (1 / 16, 3, None, "term"),
    }


def test_a_term_holds_both_ways():
    assert rows("eva: half brother: leo") == dict.fromkeys([("eva", "leo"), ("leo", "eva")], (1 / 8, 2, None, "term"))


def test_people_with_no_blood_relatives_have_no_rows():
    assert rows("eva: husband: leo") == {}
