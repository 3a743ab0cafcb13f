"""The live review in Chromium, with the labels as the reviewer: what the answers gain, and what each costs.

python -m benchmarks.live_review DATA/histories DATA/census --answers 100
"""

import argparse
import shutil
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

import gnn_er
from benchmarks.common import print_table
from gnn_er.api.live import live_server
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import unlabelled


def key_for(sides, label):
    """Each side is taken for the person whom most of its mentions are."""
    counted = [Counter(label[mention] for mention in side if label[mention]) for side in sides]
    return "u" if not all(counted) else "s" if len({one.most_common(1)[0][0] for one in counted}) == 1 else "d"


def server_seconds():
    """Of CPU, in this process but not on this thread, which drives the browser."""
    return time.process_time() - time.thread_time()


def answer(page, label):
    """Gives the server's CPU seconds from the key to the next question."""
    sides = page.evaluate("sidesOf(asked).map(side => side.map(one => one.mention))")
    key, start = key_for(sides, label), server_seconds()
    for pressed in (key, key, "u"):  # again after a warning, and unsure if the labels contradict an earlier answer
        page.keyboard.press(pressed)
        page.wait_for_selector("[aria-busy=false]")
        if not page.inner_text("#said").startswith("Not recorded"):
            break
    return server_seconds() - start


def row(page, data, answers, learn):
    reports, scratch = read_reports(data), Path(tempfile.mkdtemp())
    label, result = dict(reports.mentions.select("mention", "person").iter_rows()), scratch / "result"
    start = time.process_time()
    gnn_er.predict(unlabelled(reports), out=result)
    whole, before = time.process_time() - start, gnn_er.evaluate(data, result=result)["f1"]
    costs = []
    with live_server(result, learn=learn) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            page.goto(server.address)
            page.wait_for_selector("[aria-busy=false]")
            for _ in range(answers):
                costs.append(answer(page, label))
                while server.in_turn(server.review.work):  # a person would be reading meanwhile
                    pass
        finally:
            server.shutdown()
    after = gnn_er.evaluate(data, result=result)["f1"]
    shutil.rmtree(scratch)
    removed = f"{(after - before) / (1 - before):.0%}"
    return [data.name, before, after, removed, median(costs), max(costs), median(costs) / whole]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="+")
    parser.add_argument("--answers", type=int, default=100)
    parser.add_argument("--learn", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        rows = [row(page, data, arguments.answers, arguments.learn) for data in arguments.data]
    print_table(["data", "F1 before", "F1 after", "error removed", "CPU s, median", "most", "median / predict"], rows)
