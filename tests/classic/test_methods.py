"""What holds of every method, through the API and the command."""

import json
import pickle
from pathlib import Path

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError, Tables
from gnn_er.api.train import settings_for
from gnn_er.config import load_config
from gnn_er.formats.read import read_reports
from gnn_er.matching.classic import THRESHOLDS, classic_method, with_link_evidence
from tests.helpers import groups, table, together

CONFIGS = Path(__file__).parents[2] / "configs"
KINDS = {"owa": "links", "containment": "links", "pgrr": "devices"}

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def case(method, seed=0):
    """Simulated tables that suit the method, as the family `seed`, and the options to run it with."""
    name = KINDS.get(method, "incidents")
    kind = {
        "links": {"kind": "ambiguation", "people": 80, "p": 0.4},
        "devices": {"people": 60},
        "incidents": {"people": 12},
    }
    mentions, relations, _ = gnn_er.simulate(seed=seed, **{"kind": name} | kind[name])
    own = pl.col("^(mention|relative)$") + f"/{seed}"
    tables = Tables(mentions.with_columns(own, family=seed), None if relations is None else relations.with_columns(own))
    return tables, {
        "method": method,
        "config": CONFIGS / f"{name}.yaml",
        "threshold": 0.15 if method == "owa" else None,
    }


@pytest.mark.parametrize("method", THRESHOLDS)
def test_a_family_gets_the_same_result_alone_and_shuffled_among_others(method):
    (tables, options), other = case(method, 1), case(method, 0)[0]
    alone = gnn_er.predict(tables, **options)
    shuffled = (
        None if a is None else pl.concat([a, b]).sample(fraction=1, shuffle=True, seed=0)
        for a, b in zip(tables, other, strict=True)
    )
    among = gnn_er.predict(Tables(*shuffled), **options)
    assert alone.matches.height and groups(alone.assignments) < groups(among.assignments)
    assert among.candidates.filter(pl.col("left").str.ends_with("/1")).equals(alone.candidates)
    assert alone.candidates["probability"].is_sorted(descending=True)


@pytest.mark.parametrize("method", THRESHOLDS)
def test_decisions_overrule_a_method_and_hold_in_the_next_run(method, tmp_path):
    tables, options = case(method)
    first = gnn_er.predict(tables, **options)
    parted = first.matches.row(0)[:2]
    people = first.assignments.filter(~pl.col("mention").is_in(parted)).sort(pl.len().over("person"), "mention")
    ends = people.unique("person", maintain_order=True, keep="first")["mention"]
    report = dict(tables.mentions["mention", "report"].iter_rows())
    joined = ends[0], next(mention for mention in ends if report[mention] != report[ends[0]])
    answers = pl.DataFrame([(*parted, "different"), (*joined, "same")], ["left", "right", "decision"], orient="row")
    second = gnn_er.predict(tables, decisions=answers, previous=first, out=tmp_path / "result", **options)
    assert together(second, *joined) and not together(second, *parted)
    third = gnn_er.predict(tables, previous=tmp_path / "result")
    assert third.assignments.equals(second.assignments) and third.changes.is_empty()


def test_a_person_keeps_their_id_when_an_earlier_mention_joins():
    first = gnn_er.predict(table("report,mention,name\n1,m,Ada King\n2,n,A. King"), method="collective")
    second = gnn_er.predict(table("report,mention,name\n3,a,Ada King"), previous=first)
    assert second.assignments["person"].to_list() == ["p:m"] * 3


@pytest.mark.parametrize("method", THRESHOLDS)
def test_mentions_with_nothing_in_common_stay_apart(method):
    mentions = table("report,name,imei,model\n1,Ada King,a,\n1,Bo Lee,b,")
    config = {"evidence": {"columns": {"model": "text"}, "links": ["uniqueness", "identifiers", "collective", "pgrr"]}}
    config["method"] = {"identifiers": ["imei"]}
    assert gnn_er.predict(mentions, method=method, config=config).people.height == 2
    assert with_link_evidence(read_reports(mentions), load_config(config)).pairs.is_empty()


def test_sets_with_no_attributes_at_all_are_one_where_they_share_an_identifier():
    config = {"evidence": {"columns": {"model": "category"}}, "method": {"identifiers": ["imei", "imsi"]}}
    assert (
        gnn_er.predict(table("report,imei,imsi,model\n1,a,s,\n2,a,t,"), method="pgrr", config=config).people.height == 1
    )


def test_a_method_can_be_sent_to_a_worker():
    method = classic_method("pgrr", None, load_config(CONFIGS / "devices.yaml"))
    assert pickle.loads(pickle.dumps(method)) == method


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "not one of pairwise, closure"),
        ({"method": "owa", "model": "default"}, "not both"),
        ({"method": "owa", "threshold": 2}, "at most 1"),
        ({"method": "owa"}, "needs links"),
        ({"method": "collective"}, "needs names"),
        ({"method": "pgrr"}, "method.identifiers"),
        ({"method": "pgrr", "config": {"method": {"identifiers": ["imei"]}}}, "evidence.columns"),
        ({"method": "pgrr", "config": CONFIGS / "devices.yaml"}, "column 'account', but .* are: imei"),
        ({"method": "closure", "config": {"method": {"role": ["imei"]}}}, "must give its kind"),
        ({"method": "owa", "config": {"evidence": {"links": ["simrank"]}}}, "evidence.links.0 is 'simrank'"),
    ],
)
def test_what_a_method_cannot_work_on_is_refused(options, message):
    with pytest.raises(GnnErError, match=message):
        gnn_er.predict(table("report,imei\n1,a\n2,a"), **options)


def test_the_command_resolves_an_edge_list_and_scores_a_method(run, tmp_path):
    (tmp_path / "edges.txt").write_text(
        "# a ring, and a second label for a\na b\nb c\nc d\nd e\ne a\nalias b\nalias e\n"
    )
    done = run("predict", tmp_path / "edges.txt", "--method", "containment", "--out", tmp_path / "result")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "result" / "matches.csv").read_text().splitlines()[1:] == ["a,alias,1.0"]
    (tmp_path / "authors.csv").write_text("report,name,person\n1,Ada King,a\n2,A. King,a\n3,Bo Lee,b\n4,Robert Lee,b\n")
    scores = json.loads(run("evaluate", tmp_path / "authors.csv", "--method", "closure", "--json").stdout)
    assert (scores["psir"], scores["sir_recall"], scores["sir_f1"]) == pytest.approx((3 / 4, 1 / 2, 0.6))


@pytest.mark.parametrize("method", ["owa", "pgrr"])
def test_link_evidence_is_per_family_and_keeps_the_users_pairs(method):
    (tables, options), other = case(method, 1), case(method, 0)[0]
    config, (one, two) = load_config(options["config"]), tables.mentions["mention"][:2]
    tables = tables._replace(pairs=pl.DataFrame({"left": [two], "right": [one], "match": [1], "own": [0.5]}))
    alone, among = (with_link_evidence(read_reports(data), config).pairs for data in (tables, [other, tables]))
    assert among.filter(pl.col("left").str.ends_with("/1")).sort("left", "right").equals(alone.sort("left", "right"))
    assert alone.drop_nulls("own").select("left", "right", "match", "own").rows() == [(one, two, True, 0.5)]


def test_a_model_learns_from_links_and_finds_them_again_unasked():
    from gnn_er.model.store import Model
    from gnn_er.nn.engine import TorchEngine, find_device
    from gnn_er.training.fit import fit

    train, valid, test = (gnn_er.simulate(kind="ambiguation", people=70, p=0.4, q=0.9, r=0.1, seed=k) for k in range(3))
    settings = load_config(
        {
            "evidence": {"links": ["uniqueness"]},
            "network": {"rounds": 0},
            "training": {"steps": 60},
        }
    )
    network, card, _ = fit(read_reports(train), read_reports(valid), settings, None, "cpu")
    model = Model(Path("links"), card, b"", None)
    vars(model)["engine"] = TorchEngine(network, card, find_device("cpu"))  # in place of a slow export
    assert gnn_er.evaluate(test, model, device="cpu")["f1"] > 0.7
    result = gnn_er.predict(test, model, device="cpu")
    left, right, probability = result.matches.row(0)
    assert gnn_er.explain(result, left, right).probability == pytest.approx(probability, abs=1e-4)
    assert settings_for(None, model).evidence.links == ["uniqueness"]
