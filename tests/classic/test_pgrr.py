from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array

import gnn_er
from gnn_er.classic import pgrr
from gnn_er.classic.identifiers import identifier_graph
from gnn_er.classic.lasso import Problem, centres
from gnn_er.metrics.scores import set_counts
from tests.helpers import groups, profiles_of, table

CONFIG = Path(__file__).parents[2] / "configs" / "devices.yaml"
PHONES = table(
    """
    report,mention,imei,imsi,model,city
    1,slot1,e1,s1,nova,Lyon
    2,slot1again,e1,s1,nova,
    3,slot2,e2,s1,nova,Lyon
    4,clone1,e0,s3,fake7,Pune
    5,clone1sim,e0,s4,fake7,Pune
    6,clone2,e0,s5,fake9,Lima
    7,bare1,,,nova,Lyon
    8,bare2,,,nova,Lyon
    """
)


def test_sets_that_share_an_identifier_are_one_phone_only_if_they_are_alike():
    config = {
        "evidence": {"columns": {"model": "category", "city": "category"}},
        "method": {"identifiers": ["imei", "imsi"]},
    }
    wanted = [["slot1", "slot1again", "slot2"], ["clone1", "clone1sim"], ["clone2"], ["bare1"], ["bare2"]]
    assert groups(gnn_er.predict(PHONES, method="pgrr", config=config).assignments) == set(map(frozenset, wanted))


def test_an_identifier_above_the_cap_links_nothing():
    batch = profiles_of(PHONES).batch
    assert len(identifier_graph(batch, ["imei", "imsi"], None, 3).left) == 4
    with pytest.warns(gnn_er.GnnErWarning, match="'imei' in over 2 .*'e0'"):
        assert len(identifier_graph(batch, ["imei", "imsi"], None, 2).left) == 1


def problem(seed, ridge):
    rng = np.random.default_rng(seed)
    left, right = (end[np.random.default_rng(seed).random(66) < 0.3] for end in np.triu_indices(12, 1))
    return Problem(rng.normal(size=(12, 3)) / 2, left, right, rng.random(len(left)), ridge)


@pytest.mark.parametrize(("seed", "ridge"), [(0, 0.0), (1, 0.1), (2, 1.0)])
def test_admm_finds_the_centres_that_a_convex_solver_finds(seed, ridge):
    cp = pytest.importorskip("cvxpy")
    features, left, right, pull, _ = posed = problem(seed, ridge)
    centre = cp.Variable(features.shape)
    cost = cp.sum_squares(features - centre) + pull @ cp.norm(centre[left] - centre[right], axis=1)
    cp.Problem(cp.Minimize(cost + ridge * cp.sum_squares(centre))).solve(cp.CLARABEL)
    assert centres(posed, 1000) == pytest.approx(centre.value, abs=2e-4)
    assert centres(posed) == pytest.approx(centre.value, abs=5e-3)


def test_the_ridge_only_shrinks_the_centres():
    assert centres(problem(0, 1.0), 1000) * 2 == pytest.approx(centres(problem(0, 0.0), 1000), abs=1e-4)


def test_mca_gives_the_directions_of_the_textbook_coordinates():
    rng = np.random.default_rng(0)
    tables = [np.eye(size)[rng.integers(size, size=40)] for size in (3, 4, 5)]
    share = np.hstack(tables) / 120
    expected = np.outer(share.sum(1), share.sum(0))
    vectors, values, _ = np.linalg.svd((share - expected) / np.sqrt(expected), full_matrices=False)
    wanted = vectors * values / np.linalg.norm(vectors * values, axis=1, keepdims=True)
    found = pgrr.mca([csr_array(one) for one in tables])
    assert found @ found.T == pytest.approx(wanted @ wanted.T, abs=1e-5)


def test_the_boundary_misjudges_the_fewest_decided_edges():
    near, verdict = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.9]), np.array([-1, 1, -1, -1, 0, 1, 1])
    assert pgrr.best_boundary(near, verdict) == pytest.approx(0.6)


def test_psir_sets_each_device_beside_its_best_match():
    device, found = np.array([0, 0, 0, 3, 3, 5]), np.array([0, 0, 2, 2, 2, 5])
    assert set_counts(device, found) == {"both": 2 + 2 + 1, "either": 3 + 3 + 1, "exact": 1, "sets": 3}


@pytest.fixture(scope="module")
def devices():
    return gnn_er.simulate(kind="devices", people=400, seed=5).mentions


def test_how_components_are_dealt_into_calls_changes_nothing(devices, monkeypatch):
    whole = gnn_er.predict(devices, method="pgrr", config=CONFIG)
    monkeypatch.setattr(pgrr, "_EDGES_PER_CALL", 100)
    assert gnn_er.predict(devices, method="pgrr", config=CONFIG).candidates.equals(whole.candidates)


def test_decided_edges_move_the_boundary_for_the_others(devices):
    device = dict(devices["mention", "person"].iter_rows())
    same = pl.col("left").replace_strict(device) == pl.col("right").replace_strict(device)
    # So weak a fusion leaves most true edges short of the threshold, until decisions show where the boundary lies.
    config = {"evidence": {"columns": dict.fromkeys(["brand", "model", "city", "district"], "category")}}
    config["method"] = {"identifiers": ["imei", "imsi", "utdid"], "fusion": 0.05}
    before = gnn_er.predict(devices, method="pgrr", config=config).candidates
    decided = before.sort("left", "right").gather_every(8)
    answers = decided.select(
        "left", "right", decision=pl.when(same).then(pl.lit("same")).otherwise(pl.lit("different"))
    )
    after = gnn_er.predict(devices, method="pgrr", config=config, decisions=answers).candidates
    wrong = [
        edges.join(decided, ["left", "right"], "anti").filter(same != pl.col("matched")).height
        for edges in (before, after)
    ]
    assert wrong[1] < wrong[0] / 2
