import warnings

import polars as pl
import pytest

from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError
from gnn_er.records.kinship import GENERIC
from gnn_er.records.tables import Tables
from gnn_er.simulation.customs import CUSTOMS
from gnn_er.simulation.families import KINDS, simulate_families


@pytest.fixture(scope="module")
def mixed():
    return simulate_families(150, seed=1)


@pytest.fixture(scope="module")
def interviews():
    return simulate_families(120, seed=2, kind="interviews", noise=0)


def small_pedigree(named=True):
    mentions = pl.DataFrame(
        {
            "report": "tree",
            "mention": ["a", "b", "c", "d"],
            "first_name": ["Odo", "Una", "Ivo", "Ada"] if named else None,
            "sex": ["M", "F", "M", "F"],
            "birth_year": ["1900", "1903", "1925", None],
        }
    )
    ties = [("a", "spouse", "b"), ("c", "father", "a"), ("c", "mother", "b"), ("a", "child", "d"), ("b", "child", "d")]
    return read_reports(Tables(mentions, pl.DataFrame(ties, ["mention", "relation", "relative"], orient="row")))


def test_every_kind_is_read_without_a_warning(mixed):
    with warnings.catch_warnings(action="error"):
        reports = read_reports(mixed)
    assert reports.mentions.height == mixed.mentions.height
    assert set(mixed.mentions["sim_kind"]) == set(KINDS) - {"mixed", "duplicates"}
    shapeless = {word for word, term in reports.terms.items() if term == GENERIC}
    assert shapeless <= {"relative", "other", "servant", "lodger", "boarder"}


def test_ids_are_unique_and_a_source_lists_a_person_once(mixed):
    mentions = mixed.mentions
    assert mentions["mention"].is_unique().all()
    assert mentions.select("source", "person").is_unique().all()
    assert mentions.select("family", "person").n_unique() == mentions["person"].n_unique()


def test_a_family_depends_only_on_the_seed_and_its_number(mixed):
    few = simulate_families(12, seed=1).mentions
    assert few.equals(mixed.mentions.select(few.columns).head(few.height))
    assert simulate_families(12, seed=2).mentions.height != few.height


def test_the_informant_is_not_always_the_first_row(interviews):
    first = interviews.mentions.group_by("report").first()
    assert (first["relation"] == "self").mean() < 0.3


def test_without_noise_reports_agree_on_sex_and_birth_year(interviews):
    for column in ("sex", "birth_year"):
        values = interviews.mentions.drop_nulls(column).group_by("person").agg(pl.col(column).n_unique(), pl.len())
        assert values["len"].max() > 1
        assert values[column].max() == 1


def test_siblings_name_the_same_mother(interviews):
    def listed(relation):
        return interviews.mentions.filter(relation=relation).select("report", pl.col("person").alias(relation))

    mothers = listed("self").join(listed("mother"), on="report")
    pairs = mothers.join(listed("sister"), on="report").join(mothers, left_on="sister", right_on="self")
    assert pairs.height > 30
    assert (pairs["mother"] == pairs["mother_right"]).mean() > 0.8  # half and step kin are often said plainly


def test_noise_makes_names_disagree():
    def agreement(noise):
        mentions = simulate_families(40, kind="interviews", custom="italian", noise=noise).mentions
        people = mentions.filter(sex="M").drop_nulls("last_name").group_by("person")
        spellings = people.agg(pl.col("last_name").str.to_lowercase().n_unique(), pl.len()).filter(pl.col("len") > 1)
        return (spellings["last_name"] == 1).mean()

    assert agreement(0) > 0.9 > 0.75 > agreement(1)


def test_families_given_as_pairs_have_every_pair_and_nothing_else(interviews):
    mentions, _, pairs = interviews
    ends = pairs.join(mentions, left_on="left", right_on="mention").join(mentions, left_on="right", right_on="mention")
    own = mentions.filter(pl.col("family").is_in(ends["family"].implode()))
    sizes = own.group_by("family", "report").len().group_by("family")
    assert pairs.height == sizes.agg((pl.col("len").sum() ** 2 - (pl.col("len") ** 2).sum()) // 2)["len"].sum()
    assert ends.filter(pl.col("person") == pl.col("person_right"))["same_sex"].min() == 1
    assert own.select(pl.col("first_name", "name", "sex", "age", "living").count()).row(0) == (0,) * 5


def test_a_census_is_one_town_where_people_come_go_and_share_names():
    mentions = read_reports(simulate_families(150, seed=3, kind="census", noise=0)).mentions
    assert mentions["family"].is_null().all()
    first, second, *_ = (mentions.filter(source=year) for year in sorted(set(mentions["source"])))
    before, after = set(first["person"]), set(second["person"])
    assert before & after and before - after and after - before
    assert first.select("first_name", "last_name").is_duplicated().any()
    assert first.filter(pl.col("relation").is_in(["head", "self"]))["report"].n_unique() == first["report"].n_unique()


def test_trees_overlap_and_give_kinship_as_relations():
    mentions, relations, _ = simulate_families(6, kind="trees")
    assert "relation" not in mentions.columns
    assert {"father", "mother", "spouse"} <= set(relations["relation"])
    assert mentions.group_by("report").len()["len"].is_between(1, 400).all()
    assert mentions.group_by("family").agg(pl.col("person").is_duplicated().any())["person"].any()


@pytest.mark.parametrize("custom", CUSTOMS)
def test_every_custom_gives_real_names(custom):
    mentions = read_reports(simulate_families(8, kind="census", custom=custom, noise=1)).mentions
    assert mentions["first_name"].n_unique() > 10
    assert "Doe" not in mentions["last_name"]  # what Faker gives where it has no list


def test_a_given_pedigree_is_observed_with_its_gaps():
    mentions = read_reports(simulate_families(20, kind="trees", noise=0, pedigree=small_pedigree())).mentions
    assert set(mentions["first_name"].drop_nulls().str.to_titlecase()) == {"Odo", "Una", "Ivo", "Ada"}
    assert set(mentions.filter(first_name="Ivo")["birth_year"].drop_nulls()) == {1925}
    assert mentions.filter(first_name="Ada")["birth_year"].is_null().all()


def test_a_nameless_pedigree_is_named_afresh_for_each_family():
    mentions = simulate_families(10, kind="interviews", noise=0, pedigree=small_pedigree(named=False)).mentions
    assert mentions.group_by("family").agg(pl.col("person").n_unique())["person"].max() == 4
    assert mentions["first_name"].n_unique() > 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": 0}, "at least 1"),
        ({"families": 1, "kind": "letters"}, "choose from mixed"),
        ({"families": 1, "custom": "martian"}, "choose from english"),
        ({"families": 1, "noise": 2}, "between 0 and 1"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(GnnErError, match=message):
        simulate_families(**options)


def test_a_pedigree_needs_relations():
    with pytest.raises(GnnErError, match="no parent, child or spouse"):
        simulate_families(1, pedigree=read_reports(pl.DataFrame({"report": ["r"], "name": ["Ada"]})))


def test_registers_give_each_person_one_baptism_and_one_burial_and_some_many_mentions():
    mentions = simulate_families(80, seed=5, kind="registers").mentions
    assert "family" not in mentions.columns
    assert set(mentions["event"]) == {"baptism", "marriage", "burial"}
    assert mentions.filter(pl.col("role").is_in(["child", "deceased"])).select("person", "role").is_unique().all()
    assert mentions["person"].value_counts()["count"].max() > 10


def test_duplicates_list_someone_twice_in_one_source():
    mentions = simulate_families(10, kind="duplicates").mentions
    assert 0 < mentions.select("source", "person").is_duplicated().mean() < 0.7


def test_deeds_have_no_ages_and_namesakes_of_successive_generations():
    mentions = read_reports(simulate_families(400, seed=6, kind="deeds", custom="german", noise=0)).mentions
    assert mentions["age"].count() == mentions["birth_year"].count() == 0
    named = mentions.drop_nulls("last_name").group_by("first_name", "last_name")
    years = pl.col("report_year")
    assert named.agg((pl.col("person").n_unique() > 1) & (years.max() - years.min() > 30))["person"].any()
