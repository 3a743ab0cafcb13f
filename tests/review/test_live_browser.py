"""The live review from end to end: the command in a process of its own, and its page in Chromium and in Firefox."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import gnn_er
from tests.review.helpers import ELDER, YOUNGER, people_of

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

PATIENCE = 60  # seconds


class Chromium:
    def __init__(self, request, _):
        page = request.getfixturevalue("browser").new_page(viewport={"width": 1366, "height": 768})
        request.addfinalizer(page.close)
        self.open, self.evaluate, self.press, self.type = page.goto, page.evaluate, page.keyboard.press, page.fill
        self.click = lambda selector: page.locator(selector).first.click()


class Firefox:
    """Through Mozilla's own driver, since Playwright needs a Firefox of its own making."""

    def __init__(self, request, folder):
        marionette = pytest.importorskip("marionette_driver.marionette")
        if not (binary := shutil.which("firefox-esr")):
            pytest.skip("there is no firefox-esr on the PATH")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.driver = marionette.Marionette(bin=binary, port=port, headless=True, gecko_log=str(folder / "gecko.log"))
        request.addfinalizer(self.driver.cleanup)
        self.driver.start_session()
        self.driver.set_window_rect(width=1366, height=900)
        self.open = self.driver.navigate

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def press(self, key):
        self.driver.actions.sequence("key", "keyboard").key_down(key).key_up(key).perform()

    def type(self, selector, text):
        self.driver.find_element("css selector", selector).send_keys(text)

    def click(self, selector):
        self.driver.find_element("css selector", selector).click()


def shows(page, selector, text):
    """Wait until the page is at rest, with this text in that element."""
    read = f"document.body.ariaBusy === 'false' && document.querySelector({selector!r})?.textContent"
    deadline = time.monotonic() + PATIENCE
    while text not in (found := page.evaluate(read) or ""):
        assert time.monotonic() < deadline, (selector, found)
        time.sleep(0.05)


@pytest.fixture
def start():
    """Start the command, and give its process and its address."""

    def start(result):
        command = [sys.executable, "-m", "gnn_er", "review", result, "--live", "--no-browser"]
        server = started.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        started.callback(server.kill)
        return server, server.stdout.readline().split()[-1]

    with ExitStack() as started:
        yield start


@pytest.mark.parametrize("kind", [Chromium, Firefox])
def test_an_answer_on_whole_people_survives_a_kill_and_reaches_the_result(kind, start, aunts, request, tmp_path):
    page = kind(request, tmp_path)
    people = gnn_er.open_result(aunts).people.height
    server, address = start(aunts)
    page.open(f"{address}#/person/a2")
    shows(page, "#person", "In 3 reports")
    page.click("#compare")
    page.type("#search", "vera e2")
    shows(page, "#family-list", "b. 1952")
    page.click("#family-list a")
    shows(page, "#warnings", "Vera Holt and Vera Holt were born 12 years apart")
    shows(page, ".sides thead", "3 mentionsVera Holt3 mentions")
    page.press("s")
    shows(page, "#said", "Not recorded yet")
    page.press("s")
    shows(page, "#summary", f"{people - 1} people")

    server.kill()
    server.wait()
    page.press("u")
    shows(page, "#alert", "The review server does not answer")
    assert people_of(aunts, ELDER + YOUNGER) == 2

    server, address = start(aunts)
    page.open(f"{address}#/person/a2")
    shows(page, "#person", "In 6 reports")
    shows(page, "#unsaved", "1 answer not in the files")
    page.click("#person .conflict dd:last-child button")
    shows(page, "#person", "chosen")
    shows(page, ".chosen", "b. 1952")
    server.terminate()
    assert server.wait(PATIENCE) == 0
    assert people_of(aunts, ELDER + YOUNGER) == 1
    assert gnn_er.open_result(aunts).people.filter(first_name="Vera")["birth_date"].to_list() == ["1952"]
