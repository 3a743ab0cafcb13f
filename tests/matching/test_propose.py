"""Matched people propose their kin. Blocking is made to miss some pairs, as it does in a large tree."""

import numpy as np
import polars as pl
import pytest

import gnn_er
from gnn_er.matching import path
from gnn_er.model.card import logit_of
from tests.helpers import gedcom_file, together

PEOPLE = (
    "I1 Enoch /Varley/ M; BIRT 1790",
    "I2 Thirza /Oddy/ F; BIRT 1794",
    "I3 Jabez /Varley/ M; BIRT 1820",
    "I4 Keziah /Varley/ F; BIRT 1848",
)


@pytest.fixture
def trees(tmp_path, monkeypatch):
    """Two trees of three generations, in which only the eldest couple are candidates."""

    def candidates(profiles, _):
        left, right = (profiles.batch.rows(pl.Series([f"{tree}:I1", f"{tree}:I2"])) for tree in "ab")
        return left[np.argsort(left)], right[np.argsort(left)]

    monkeypatch.setattr(path, "candidates", candidates)
    return lambda theirs=PEOPLE: [
        gedcom_file(tmp_path / f"{name}.ged", *people, families=["I1 I2 > I3", "I3 - > I4"])
        for name, people in (("a", (*PEOPLE, "I5 Luke /Hale/ M")), ("b", theirs))  # equal files would need no scores
    ]


def test_a_match_proposes_a_child_who_then_proposes_a_grandchild(trees):
    result = gnn_er.predict(trees())
    assert together(result, "a:I3", "b:I3") and together(result, "a:I4", "b:I4")


def test_explain_gives_a_proposed_pair_the_score_that_it_had(trees):
    result = gnn_er.predict(trees())
    found = gnn_er.explain(result, "a:I4", "b:I4")
    assert found.scored
    assert found.probability == pytest.approx(result.matches.filter(left="a:I4")["probability"].item(), abs=1e-5)
    assert sum(found.effects.values()) == pytest.approx(logit_of(found.probability), abs=1e-3)


@pytest.mark.parametrize("child", ["Ralph /Moss/ M; BIRT 1820", "Jabez /Varley/ F", "Jabez /Varley/ M; BIRT 1843"])
def test_kin_of_another_name_sex_or_time_are_not_proposed(trees, child):
    result = gnn_er.predict(trees((*PEOPLE[:2], f"I3 {child}", "I4 Keziah /Varley/ F")))
    assert set(result.matches["left"]) == {"a:I1", "a:I2"}
