import numpy as np
import polars as pl
import pytest
from rapidfuzz.distance import Jaro, JaroWinkler

from gnn_er import GnnErError, Tables
from gnn_er.graph.features.layout import all_features
from gnn_er.graph.features.trained_columns import Column, fit_columns
from gnn_er.graph.features.typo_rates import cost_features
from tests.helpers import profiles_of, table


def features(one, other, columns=(), pairs=None):
    """The features of two mentions, which must not change when the two change places."""
    found = []
    for reports in ("ab", "ba"):
        rows = [
            row | {"report": report, "mention": id_}
            for row, report, id_ in zip((one, other), reports, "12", strict=True)
        ]
        profiles = profiles_of(Tables(pl.DataFrame(rows), None, pairs))
        values = all_features(profiles, columns, np.array([0]), np.array([1]), np.zeros(1))
        found.append({name: float(value[0]) for name, value in values.items()})
    assert found[0] == pytest.approx(found[1])
    return found[0]


def test_spellings_are_compared_in_each_way():
    found = features({"first_name": "Kathryn"}, {"first_name": "CATHERINE"})
    assert found["name.first_levenshtein"] == pytest.approx(2 * (1 - 4 / 9) - 1)
    assert found["name.first_jaro"] == pytest.approx(2 * Jaro.similarity("kathryn", "catherine") - 1)
    assert found["name.first_jaro_winkler"] == pytest.approx(2 * JaroWinkler.similarity("kathryn", "catherine") - 1)
    assert (found["name.first_sound"], found["name.first_exact"]) == (1, -1)


@pytest.mark.parametrize(
    ("one", "other", "feature"),
    [
        ({"first_name": "Peggy"}, {"first_name": "Margaret"}, "first_variant"),
        ({"first_name": "Juan"}, {"first_name": "Johannes"}, "first_variant"),
        ({"first_name": "Zoë"}, {"first_name": "zoe"}, "first_exact"),
        ({"first_name": "J."}, {"first_name": "John"}, "first_initial"),
        ({"first_name": "Paul"}, {"first_name": "James", "middle_name": "Paul"}, "middle_as_first"),
        ({"last_name": "Hall"}, {"last_name": "Jones", "maiden_name": "Hall"}, "maiden_as_last"),
        ({"last_name": "Ruiz"}, {"last_name": "García-Ruiz"}, "second_as_last"),
        ({"last_name": "van der Berg"}, {"last_name": "Berg"}, "last_exact"),
        ({"last_name": "Ruiz García"}, {"last_name": "Garcia", "second_last_name": "Ruiz"}, "surname_monge_elkan_low"),
        ({"first_name": "Wei", "last_name": "Zhang"}, {"first_name": "Zhang", "last_name": "Wei"}, "swapped"),
    ],
)
def test_forms_of_one_name_agree(one, other, feature):
    assert features(one, other)[f"name.{feature}"] == 1


def test_names_that_differ_in_a_chinese_character_are_unlike_but_a_typo_in_their_spelling_is_not():
    def similarity(one, other):
        return features({"first_name": one}, {"first_name": other})["name.first_jaro_winkler"]

    assert similarity("建国", "建华") < 0 < similarity("Jianguo", "Jianhua")
    assert similarity("建国", "建國") == similarity("建国", "Jianguo") == 1


def test_missing_is_never_disagreement():
    full = {"name": "Ann Marie Lee", "sex": "F", "age": "40", "birth_date": "1980-03-04", "living": "yes"}
    assert {name for name, value in features(full, {"name": "?"}).items() if value} == {
        "maybe_female",
        "pool",
        "sources",
        "overlap",
    }


def test_ages_allow_for_the_dates_of_the_reports():
    then, now = {"age": "30", "report_date": "1990"}, {"age": "40", "report_date": "2000"}
    assert features(then, now)["date.birth_within_1"] == 1
    assert features(then, {"birth_year": "1960"})["date.birth_within_1"] > 0
    assert features({"age": "30"}, {"age": "40"})["date.birth_within_4"] < -0.8


def test_a_name_that_many_in_the_family_bear_is_less_rare():
    names = ["Maria"] * 7 + ["Zelda"]
    profiles = profiles_of(
        pl.DataFrame({"report": ["a"] * 8 + ["b"] * 8, "mention": range(16), "first_name": names * 2})
    )
    rows = [profiles.batch.rows(pl.Series(ids)) for ids in (["0", "7"], ["8", "15"])]
    assert all_features(profiles, [], *rows, np.zeros(2))["name.first_rarity"].tolist() == [0, 3 / 8]


def among(text, *pairs):
    """The features of these pairs of mention ids."""
    profiles = profiles_of(table(text))
    rows = [profiles.batch.rows(pl.Series(ids)) for ids in zip(*pairs, strict=True)]
    return all_features(profiles, [], *rows, np.zeros(len(pairs)))


def test_a_given_name_alone_says_less_the_more_full_names_it_could_stand_for():
    text = """report,mention,first_name,last_name
        a,1,Luis,\nb,2,Luis,Manhos\nc,3,Luis,Pinto\nd,4,Luis,Serra\ne,5,Baltasar,\nf,6,Baltasar,Serra"""
    common, rare, unlike = among(text, "12", "56", "15")["name.other_names"]
    assert common > rare > unlike == 0


def test_two_deeds_with_the_same_witness_are_company_but_a_pair_is_not_its_own():
    text = """report,mention,first_name,last_name
        a,1,Hans,Poll\na,2,Ulrich,Zink\nb,3,Hans,Poll\nb,4,Ulrich,Zink\nc,5,Hans,Poll\nc,6,Jorg,Rab"""
    shared, alone = among(text, "13", "15")["relatives.company_bits"]
    assert shared > 0
    assert alone == pytest.approx(0, abs=1e-6)


def test_a_disagreement_costs_more_where_matches_seldom_have_one():
    sex, rates = np.array([-1, -1, 1, 0], np.float32), np.array([-0.9, 0.6, -0.9, -0.9], np.float32)
    cost = cost_features({"same_sex": sex, "same_sex_slips": rates})["same_sex_cost"]
    assert cost.tolist() == pytest.approx([2, 0.5, 0, 0])


def test_columns_of_mentions_and_pairs_are_evidence():
    columns = [
        Column("job", "text"),
        Column("town", "category"),
        Column("cm", "number", 0, 10),
        Column("x", "pair", 1, 2),
    ]
    found = features(
        {"job": "iron smith", "town": "Leeds", "cm": "170", "sex": "M"},
        {"job": "Smith, iron", "town": "York", "cm": "170", "sex": "M"},
        columns,
        table("left,right,x,same_sex\n 2,1,5,0"),
    )
    wanted = {
        "text.job.words": 1,
        "category.town.exact": -1,
        "number.cm.within_0.05": 1,
        "pair.x.value": 1,
        "same_sex": -1,
    }
    assert {name: found[name] for name in wanted} == wanted


def test_an_evidence_column_that_is_absent_or_not_numeric_is_named():
    reports = profiles_of(table("report,mention,cm\n a,1,tall")).batch.reports
    with pytest.raises(GnnErError, match=r"names 'job'.*are: cm"):
        fit_columns(reports, {"job": "text"})
    with pytest.raises(GnnErError, match="mention '1': cm is 'tall'"):
        fit_columns(reports, {"cm": "number"})
