import shutil

import pytest

import gnn_er
from tests.helpers import table
from tests.review.helpers import AUNTS, CLINIC, ELDER, HOSTILE, IMAGE, YOUNGER, people_of


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Open the page of a result folder. Any script error, dialog or request fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    page, trouble, opened = context.new_page(), [], set()
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.url in opened or trouble.append(request.url))

    def visit(result, name="review.html"):
        opened.add(url := (result / name).as_uri())
        page.goto(url)
        return page

    yield visit
    context.close()
    assert trouble == []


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


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile") / "result"
    gnn_er.predict(HOSTILE, out=folder)
    return folder


@pytest.fixture(scope="session")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic") / "result"
    same = table("left,right,decision\na1,b3,same\na2,b2,same\na3,b1,same\na4,b4,same\na5,b5,same")
    gnn_er.predict(CLINIC, decisions=same, out=folder, config={"health": {"conditions": {IMAGE: IMAGE}}})
    return folder
