"""A program written against the release keeps working."""

import json
from pathlib import Path

import pytest

from tests.release.surface import surface

RELEASED = json.loads((Path(__file__).parent / "0.1.0" / "surface.json").read_text())


@pytest.fixture(scope="module")
def current():
    return surface()


def test_all_that_the_release_offered_is_still_there(current):
    assert sorted(set(RELEASED["offered"]) - set(current["offered"])) == []


def test_nothing_new_is_required_of_a_caller(current):
    added = {owner: set(current["required"][owner]) - set(names) for owner, names in RELEASED["required"].items()}
    assert {owner: names for owner, names in added.items() if names} == {}
