"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.release.surface import surface


@pytest.fixture(params=["0.1.0", "7221a3c"])
def released(request):
    return json.loads((Path(__file__).parent / request.param / "surface.json").read_text())


@pytest.fixture(scope="module")
def current():
    return surface()


def test_all_that_the_release_offered_is_still_there(released, current):
    assert sorted(set(released["offered"]) - set(current["offered"])) == []


def test_nothing_new_is_required_of_a_caller(released, current):
    added = {owner: set(current["required"][owner]) - set(names) for owner, names in released["required"].items()}
    assert {owner: names for owner, names in added.items() if names} == {}
