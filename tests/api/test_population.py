"""One population in parts, with shards so small that a village fills several."""

import json
import re
from collections import Counter

import numpy as np
import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.formats.read import read_reports
from gnn_er.graph.arrays import components
from gnn_er.records.errors import collected_warnings
from gnn_er.runs import resume
from gnn_er.runs.population import people
from gnn_er.runs.population.parts import parts_of
from gnn_er.runs.summary import summary_of
from tests.helpers import together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


@pytest.fixture(scope="module", autouse=True)
def small_parts(shrink):
    with pytest.MonkeyPatch.context() as patch:
        shrink(patch)
        patch.setattr("gnn_er.formats.tables.blocks._BLOCK_BYTES", 3000)
        yield


def is_in_parts(out):
    manifest = json.loads((out / "manifest.json").read_text())
    return manifest["population"] > 0 and manifest["shards"] > 2


def censuses(root):
    return sorted((root / "input").iterdir())


def f1(mentions, result):
    both = mentions.select("mention", truth="person").join(result.assignments, "mention")

    def pairs(*keys):
        return both.group_by(keys).len().select((pl.col("len") * (pl.col("len") - 1)).sum()).item()

    return 2 * pairs("truth", "person") / (pairs("truth") + pairs("person"))


@pytest.fixture(scope="module")
def village():
    return gnn_er.simulate(22, kind="census", seed=8, custom="english", noise=0.35).mentions.select(
        pl.exclude("^sim_.*$")
    )


@pytest.fixture(scope="module")
def linked(village, tmp_path_factory):
    """The village as a file for each census, its result in parts, and its result held whole."""
    root = tmp_path_factory.mktemp("population")
    (root / "input").mkdir()
    for (year,), census in village.group_by("source"):
        census.write_csv(root / "input" / f"{year}.csv")
    result = gnn_er.predict(censuses(root), out=root / "parts", gedcom7=True)
    assert is_in_parts(root / "parts")
    return root / "parts", result, gnn_er.predict(censuses(root))


def test_the_people_are_as_good_as_those_of_a_run_that_holds_its_input(village, linked):
    _, result, held = linked
    assert result.assignments["mention"].equals(held.assignments["mention"])
    assert f1(village, result) > f1(village, held) - 0.01
    assert (
        not village.select("mention", "source")
        .join(result.assignments, "mention")
        .drop("mention")
        .is_duplicated()
        .any()
    )


def test_the_tables_are_those_of_the_same_people_merged_whole(linked):
    out, result, held = linked
    same = result.assignments.select(
        left="mention", right=pl.col("person").str.strip_prefix("p:"), decision=pl.lit("same")
    )
    whole = gnn_er.predict(
        censuses(out.parent), decisions=same.filter(pl.col("left") != pl.col("right")), threshold=1 - 1e-9
    )
    assert whole.assignments.equals(result.assignments)
    columns = ["person", "first_name", "last_name", "birth_date", "mentions", "reports"]
    assert result.people.select(columns).sort("person").equals(whole.people.select(columns).sort("person"))
    stated = (
        set(one.relations.filter(probability=1).select("person", "relative", "reports").rows())
        for one in (result, whole)
    )
    assert next(stated) == next(stated)
    person = dict(result.assignments.rows())
    assert all(
        matched == (person[a] == person[b]) for a, b, matched in result.candidates["left", "right", "matched"].rows()
    )
    assert not result.candidates["left", "right"].is_duplicated().any()
    assert summary_of(result._run).sources == summary_of(whole._run).sources
    assert result._run.counts["reports"] == held._run.reports.mentions["source", "report"].n_unique()


@pytest.mark.parametrize("name", ["tree.ged", "tree7.ged"])
def test_the_gedcom_has_each_person_once_and_every_link_from_both_ends(linked, name):
    out, result, _ = linked
    records = re.findall(r"^0 @(\w+)@ (\w+)((?:\n[^0].*)*)", (out / name).read_text(), re.MULTILINE)
    assert max(Counter(xref for xref, *_ in records).values()) == 1
    assert any(xref.startswith("IX") for xref, *_ in records) and any(xref.startswith("FX") for xref, *_ in records)
    assert sorted(re.findall(r"^1 NOTE person: (.*)", (out / name).read_text(), re.MULTILINE)) == sorted(
        result.people["person"]
    )

    def links(tags):
        return sorted((xref, to) for xref, _, body in records for to in re.findall(rf"\n1 (?:{tags}) @(\w+)@", body))

    assert links("FAMC") == sorted(link[::-1] for link in links("CHIL"))
    assert links("FAMS") == sorted(link[::-1] for link in links("HUSB|WIFE"))
    with collected_warnings() as warnings:
        read_reports(out / name)
    assert warnings == []


def test_the_ped_has_each_person_once_with_their_parents_in_their_own_family(linked):
    out, result, _ = linked
    rows = [line.split("\t") for line in (out / "tree.ped").read_text().splitlines()]
    family = {person: family for family, person, *_ in rows}
    assert len(family) == len(rows)
    assert sorted(person for person in family if person.startswith("p:")) == sorted(result.people["person"])
    assert all(family[parent] == own for own, _, *parents, _, _ in rows for parent in parents if parent != "0")
    mothers = result.relations.filter(pl.len().over("person", "relation") == 1, relation="mother", probability=1)
    assert set(mothers["person", "relative"].rows()) <= {(person, mother) for _, person, _, mother, *_ in rows}


def test_the_result_opens_in_explain_find_and_the_next_run(village, linked):
    out, result, _ = linked
    left, right, probability = result.matches.filter(pl.col("probability").is_between(0.5, 0.99)).row(0)
    explained = gnn_er.explain(out, left, right)
    assert explained.same_person
    assert explained.probability == pytest.approx(probability, abs=1e-5)
    assert sum(explained.effects.values()) == pytest.approx(np.log(probability / (1 - probability)), abs=1e-3)
    someone = (
        result.people.filter(pl.struct("first_name", "last_name").is_unique())
        .drop_nulls("last_name")
        .row(0, named=True)
    )
    assert someone["person"] in gnn_er.find(out, f"{someone['first_name']} {someone['last_name']}")["person"]
    assert gnn_er.predict(previous=out, threshold=0.9).people.height > result.people.height


def test_neither_the_order_of_the_rows_nor_an_interruption_changes_the_people(village, linked, tmp_path, monkeypatch):
    village.sample(fraction=1, shuffle=True, seed=0).write_parquet(path := tmp_path / "all.parquet")
    stored, store = [], resume._store

    def store_or_stop(value, *others):
        store(value, *others)
        stored.append(type(value))
        if stored.count(people.PartLinks) == 3 and stored[-1] is people.PartLinks and not has_stopped:
            has_stopped.append(True)
            raise KeyboardInterrupt

    has_stopped = []
    monkeypatch.setattr(resume, "_store", store_or_stop)
    with pytest.raises(KeyboardInterrupt):
        gnn_er.predict(path, out=tmp_path / "result")
    before = len(stored)
    result = gnn_er.predict(path, out=tmp_path / "result")
    assert result.assignments.sort("mention").equals(linked[1].assignments.sort("mention"))
    assert stored[before] is people.PartLinks  # no search is made again
    assert sorted(one.name for one in tmp_path.iterdir()) == ["all.parquet", "result"]


def test_decisions_hold_across_parts_and_are_learned_from(village, linked, tmp_path):
    out, result, _ = linked
    apart = result.matches.sort("probability", descending=True).head(20).drop("probability")
    alone = village.join(result.assignments.unique("person", keep="none"), "mention", "semi")
    one, other = (alone.filter(source=year)["mention"][0] for year in alone["source"].unique().sort()[:2])
    decisions = [{"left": a, "right": b, "decision": "different"} for a, b in apart.rows()]
    decisions.append({"left": one, "right": other, "decision": "same"})
    again = gnn_er.predict(censuses(out.parent), decisions=decisions, learn=True, out=tmp_path / "result")
    assert is_in_parts(tmp_path / "result")
    assert together(again, one, other)
    assert not any(together(again, *pair) for pair in apart.rows())
    assert again._run.learned_from >= len(apart)


def test_a_register_is_linked_in_parts_and_nobody_is_baptised_twice(tmp_path, monkeypatch):
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 100)
    acts = gnn_er.simulate(12, kind="registers", seed=2, custom="portuguese").mentions.select(pl.exclude("^sim_.*$"))
    acts.write_csv(path := tmp_path / "acts.csv")
    result = gnn_er.predict(path, out=tmp_path / "result")
    assert is_in_parts(tmp_path / "result")
    assert f1(acts, result) > f1(acts, gnn_er.predict(path)) - 0.03
    assert not result.table("events").filter(event="baptism")["person"].is_duplicated().any()


def test_a_register_with_an_act_a_row_is_read_as_when_it_is_held(tmp_path):
    rows = [
        {
            "baptism date": f"{k % 28 + 1}/{k % 12 + 1}/{1700 + k // 2}",
            "child": "Ann",
            "father": f"Tom Lee{'aeiou'[k % 5]}",
        }
        for k in range(140)
    ]
    pl.DataFrame(rows + rows[:1]).write_csv(path := tmp_path / "baptisms.csv")
    streamed, held = gnn_er.predict(path, out=tmp_path / "result"), gnn_er.predict(path)
    assert is_in_parts(tmp_path / "result")
    assert streamed.table("mentions").drop("person").equals(held.table("mentions").drop("person"))
    assert [report[-2:] for report in held.table("mentions")["report"][[0, -1]]] == ["-1", "-2"]


@pytest.mark.parametrize(
    ("options", "cause"), [({"method": "pairwise"}, "only a model"), ({"base": "1826", "reach": 1}, "--reach")]
)
def test_what_needs_the_whole_population_holds_it_with_a_warning(village, tmp_path, options, cause):
    village.group_by("source").head(60).write_csv(path := tmp_path / "rows.csv")
    with collected_warnings() as warnings:
        gnn_er.predict(path, out=tmp_path / "result", **options)
    assert f"held in memory and not streamed, because {cause}" in warnings[0]


def test_an_id_that_two_files_have_is_refused_with_both_rows(village, tmp_path):
    for name in "ab":
        village.head(100).with_columns(source=pl.lit(name)).write_csv(tmp_path / f"{name}.csv")
    with pytest.raises(GnnErError, match=r"b\.csv, row \d+: the mention id .* is repeated from .*a\.csv, row \d+"):
        gnn_er.predict([tmp_path / "a.csv", tmp_path / "b.csv"], out=tmp_path / "result")


@pytest.mark.parametrize("seed", range(5))
def test_parts_are_bounded_and_cut_only_components_that_are_too_large(seed):
    rng = np.random.default_rng(seed)
    size, (one, other) = rng.integers(1, 6, 1000), rng.integers(1000, size=(2, 550))
    part, component = parts_of(size, one, other, rng.random(550)), components(1000, one, other)
    assert np.bincount(part, size).max() <= 2 * 130
    is_small = np.bincount(component, size)[component] <= 120
    assert (part == part[component])[is_small].all()
    assert not is_small.all()
