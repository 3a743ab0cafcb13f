import shutil

import pytest

import gnn_er
from tests.review.helpers import AUNTS, ELDER, YOUNGER, people_of


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="session")
def _aunts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aunts") / "result"
    gnn_er.predict(AUNTS, out=folder, parquet=True)
    assert [people_of(folder, mentions) for mentions in (ELDER, YOUNGER, ELDER + YOUNGER)] == [1, 1, 2]
    return folder


@pytest.fixture
def aunts(_aunts, tmp_path):
    """A result that the test may change."""
    return shutil.copytree(_aunts, tmp_path / "aunts")
