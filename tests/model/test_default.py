"""The default model's F1 on seeded simulated data, so that no change to features or rules hurts it unseen."""

import pytest

import gnn_er

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


# Each floor lies about 0.02 below the measured F1, which leaves room for another seed of the same recipe.
@pytest.mark.parametrize(
    ("kind", "families", "floor"),
    [
        ("interviews", 40, 0.83),
        ("trees", 15, 0.98),
        ("census", 40, 0.97),
        ("registers", 30, 0.91),
        ("deeds", 300, 0.76),
    ],
)
def test_the_default_model_holds_its_floor(kind, families, floor):
    tables = gnn_er.simulate(families, kind=kind, seed=20, custom="english", noise=0.3)
    assert gnn_er.evaluate(tables)["f1"] > floor
