import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError, Tables


def links(tables):
    """The links between people, with how many links of nodes stand for each."""
    person = dict(tables.mentions["mention", "person"].iter_rows())
    ends = [pl.col(end).replace_strict(person) for end in ("mention", "relative")]
    return tables.relations.group_by(low=pl.min_horizontal(ends), high=pl.max_horizontal(ends)).len()


@pytest.mark.parametrize(("q", "r", "each"), [(0, 1, 1), (1, 0, 3), (1, 1, 2)])
def test_a_link_of_two_doubled_people_is_copied_to_each_duplicate_and_then_removed(q, r, each):
    path = Tables(
        pl.DataFrame({"report": list("abc"), "mention": list("abc")}),
        pl.DataFrame({"mention": list("abb"), "relation": "link", "relative": list("bac")}),
    )
    tables = gnn_er.simulate(kind="ambiguation", pedigree=path, p=1, q=q, r=r)
    assert sorted(tables.mentions["person"]) == list("aabbcc")
    assert sorted(links(tables).rows()) == [("a", "b", each), ("b", "c", each)]


def test_ambiguation_has_the_expected_numbers_of_nodes_and_links():
    tables = gnn_er.simulate(kind="ambiguation", people=5000, p=0.3, q=0.5, r=0.4)
    assert tables.mentions.height == pytest.approx(6500, rel=0.02)
    assert tables.relations.height == pytest.approx(20_000 * ((1 - 0.3 * 0.5 * 0.4) ** 2 + 2 * 0.3 * 0.5), rel=0.02)


def test_people_reuse_their_identities_and_are_in_an_incident_once():
    mentions = gnn_er.simulate(kind="incidents").mentions
    assert mentions["report"].n_unique() == 200 and not mentions["report", "person"].is_duplicated().any()
    assert mentions["report", "y"].n_unique() == 200
    people = mentions["person"].n_unique()
    assert (mentions["x"].n_unique() - people) / (mentions.height - people) == pytest.approx(0.2, abs=0.05)


def test_devices_show_each_kind_of_shift():
    sets = gnn_er.simulate(kind="devices", people=2000).mentions
    counts = sets.group_by("person").agg(pl.col("imei", "imsi", "utdid", "model").drop_nulls().n_unique())
    for kind in (
        {"imei": 2, "imsi": 2, "utdid": 1},
        {"imei": 1, "imsi": 2, "utdid": 1},
        {"imei": 1, "imsi": 1, "utdid": 2},
    ):
        assert counts.filter(**kind).height > 30  # two cards at once, a new card, a reinstalled system
    assert counts.filter(pl.col("model") > 2, pl.col("imei") > 2).height > 5  # emulators
    assert sets.drop_nulls("imei").group_by("imei").agg(pl.col("person").n_unique())["person"].max() > 5  # knockoffs
    assert sets["utdid", "person"].n_unique() == sets["utdid"].n_unique()


@pytest.mark.parametrize("kind", ["ambiguation", "incidents", "devices"])
@pytest.mark.parametrize("people", [1, 30])
def test_a_seed_gives_the_same_tables(kind, people):
    one, other = (gnn_er.simulate(kind=kind, people=people, seed=3) for _ in range(2))
    assert one.mentions.height >= people - 1 and one.mentions.equals(other.mentions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "devices", "families": 5}, "families does not apply here: the kind devices takes people"),
        ({"kind": "census", "p": 0.5}, "p does not apply"),
        ({"kind": "ambiguation", "q": 1.5}, "q is a probability"),
        ({"kind": "incidents", "people": 0}, "at least 1"),
        ({"kind": "ambiguation", "pedigree": pl.DataFrame({"report": [1]})}, "has no links"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(GnnErError, match=message):
        gnn_er.simulate(**options)
