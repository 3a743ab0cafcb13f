"""Families that share people, and the decision that joins them."""

import polars as pl
import pytest

import gnn_er
from tests.helpers import groups, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

SAME = [{"left": "m1", "right": "z2", "decision": "same"}]


@pytest.fixture(scope="module")
def registry(example):
    """Zoe enrolled by herself, under a report id that the Hallorans have too. The other families are strangers."""
    mentions = pl.read_csv(example, infer_schema=False).with_columns(
        family=pl.when(report="zoe").then(pl.lit("osei")).otherwise("family"),
        report=pl.col("report").replace("zoe", "bill"),
    )
    strangers = gnn_er.simulate(4, kind="interviews", seed=7).mentions.cast(pl.String)
    return pl.concat([mentions, strangers.select(one for one in mentions.columns if one in strangers)], how="diagonal")


def test_two_families_that_share_people_are_listed_and_not_merged(registry):
    result = gnn_er.predict(registry, across=True)
    (row,) = result.table("overlaps").to_dicts()
    assert (row["family"], row["other_family"]) == ("halloran", "osei")
    assert row["shared"] == len(row["people"].split("; ")) >= 5
    assert "Kwame Osei" in row["names"]
    assert registry.filter(pl.col("mention").is_in([row["left"], row["right"]]))["person"].n_unique() == 1
    plain = gnn_er.predict(registry)
    assert result.assignments.equals(plain.assignments)
    assert plain.table("overlaps").equals(result.table("overlaps"))


def test_people_who_are_decided_to_differ_are_not_shared(registry):
    apart = [{"left": "m2", "right": "z3", "decision": "different"}]
    assert "Kwame" not in gnn_er.predict(registry, decisions=apart).table("overlaps")["names"].item()


def test_a_decision_joins_two_families_and_a_later_one_parts_them(registry, tmp_path):
    first = gnn_er.predict(registry, across=True, out=tmp_path)
    assert (tmp_path / "overlaps.csv").read_text().count("halloran,osei") == 1
    with pytest.warns(gnn_er.GnnErWarning, match="joins the family 'osei' to 'halloran'"):
        joined = gnn_er.predict(previous=tmp_path, decisions=SAME, out=tmp_path)
    assert together(joined, "m2", "b7", "z3")
    zoe = joined.table("mentions").filter(mention="z1")
    assert zoe.select("family", "report", "given family id").row(0) == ("halloran", "osei:bill", "osei")
    assert "osei" not in (tmp_path / "overlaps.csv").read_text()

    corrected = registry.filter(family="osei").with_columns(pl.col("first_name").replace("Dan", "Daniel"))
    assert groups(gnn_er.predict(corrected, previous=tmp_path, add=True).assignments) == groups(joined.assignments)
    parted = gnn_er.predict(previous=tmp_path, decisions=[SAME[0] | {"decision": "different"}])
    assert groups(parted.assignments) == groups(first.assignments)


@pytest.mark.usefixtures("small_shards")
def test_a_streamed_run_lists_and_joins_the_same_families(registry, tmp_path):
    registry.write_csv(path := tmp_path / "in.csv")
    streamed = gnn_er.predict(path, across=True, out=tmp_path / "out")
    assert (tmp_path / "out" / "run" / "1").is_dir()
    assert streamed.table("overlaps").equals(gnn_er.predict(path).table("overlaps"))
    with pytest.warns(gnn_er.GnnErWarning, match="not streamed, because decisions join families"):
        joined = gnn_er.predict(path, decisions=SAME, out=tmp_path / "joined")
    assert joined.assignments.equals(gnn_er.predict(path, decisions=SAME).assignments)


def test_one_family_has_no_overlaps(example):
    with pytest.warns(gnn_er.GnnErWarning, match="without two `family` ids"):
        assert gnn_er.predict(example, across=True).table("overlaps").is_empty()
