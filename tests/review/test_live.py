"""The live review behind its page: the answers on disk, the people that follow, and who may ask."""

import json
import threading
from contextlib import contextmanager
from http.client import HTTPConnection

import polars as pl
import pytest

import gnn_er
from gnn_er.api.live import live_server
from gnn_er.formats.decisions import read_decisions
from gnn_er.review.live import UNSAVED
from tests.helpers import groups
from tests.review.helpers import AUNTS, ELDER, YOUNGER, decided, people_of

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

JOINED = [["a2", other, "same"] for other in ELDER[1:] + YOUNGER]


def reply(server, name, **request):
    return json.loads(server.reply(name, request))


@contextmanager
def serving(result):
    """Gives the server, and a function that sends it a request with these headers changed."""
    with live_server(result) as server:
        here = f"127.0.0.1:{server.server_port}"

        def send(method, path, body=b"", **changed):
            headers = {"Host": here, "Origin": f"http://{here}"} | changed
            connection = HTTPConnection(here)
            connection.request(method, path, body, {name: value for name, value in headers.items() if value})
            response = connection.getresponse()
            return response.status, response.read().decode()

        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server, send
        finally:
            server.shutdown()


def test_only_its_own_page_is_answered_and_bad_requests_change_nothing(aunts):
    with serving(aunts) as (server, send):
        home, answer = f"/{server.token}/", json.dumps({"rows": JOINED})
        assert server.server_address[0] == "127.0.0.1"
        assert send("GET", home, Origin=None)[0] == 200
        assert {send("GET", path)[0] for path in ("/", "/wrong/", home[:-2] + "/", home + "run")} == {403}
        assert send("GET", home, Host="other.example", Origin=None)[0] == 403
        assert {send("POST", home + "answer", answer, Origin=one)[0] for one in (None, "http://other.example")} == {403}
        assert send("POST", "/wrong/answer", answer)[0] == 403
        for body, cause in [
            ("{", "not JSON"),
            ('{"rows": [[1]]}', "not understood"),
            ('{"rows": [["a2", "nobody", "same"]]}', "no mention 'nobody'"),
            (json.dumps({"rows": [*JOINED, ["b2", "d2", "different"]]}), "contradict"),
        ]:
            status, text = send("POST", home + "answer", body)
            assert (status, cause in text) == (400, True)
        assert not (aunts / UNSAVED).exists()


def test_an_answer_is_on_disk_at_once_and_in_the_files_when_asked(aunts):
    with live_server(aunts) as server:
        people = reply(server, "view", family="a2")["about"]["people"]
        assert set(ELDER + YOUNGER) <= set(
            reply(server, "view", mentions=["a2", "d2"])["tables"]["mentions"]["mention"]
        )
        reply(server, "answer", rows=JOINED)
        assert read_decisions(aunts / UNSAVED).height == len(JOINED)
        about = reply(server, "view", family="a2")["about"]
        assert (about["people"], about["live"]["unsaved"], about["live"]["changed"]) == (people - 1, 1, 1)

        assert reply(server, "undo") == JOINED[0]
        assert reply(server, "view", family="a2")["about"]["people"] == people
        assert not (aunts / UNSAVED).exists()

        reply(server, "answer", rows=JOINED)
        assert people_of(aunts, ELDER + YOUNGER) == 2
        reply(server, "save")
        assert people_of(aunts, ELDER + YOUNGER) == 1
        assert (aunts / "people.parquet").exists()
        with pytest.raises(gnn_er.GnnErError, match="already under live review"), live_server(aunts):
            pass
    assert [path.name for path in aunts.parent.iterdir()] == ["aunts"]
    assert not (aunts / UNSAVED).exists()


def test_a_result_that_another_run_replaced_is_left_alone_and_the_answers_are_kept(aunts):
    with pytest.raises(gnn_er.GnnErError, match="another run has replaced"), live_server(aunts) as server:
        reply(server, "answer", rows=JOINED)
        gnn_er.predict(AUNTS, decisions=decided("a0,b0,different"), out=aunts)
    with live_server(aunts):
        pass
    assert (people_of(aunts, ELDER + YOUNGER), people_of(aunts, ["a0", "b0"])) == (1, 2)


def test_the_people_on_show_are_those_of_predict_with_learn_and_the_review_settles(interviews, tmp_path):
    mentions = interviews.mentions.filter(pl.col("family").is_in([f"s101f{k}" for k in range(4)]))
    first = gnn_er.predict(mentions, out=tmp_path / "result")
    sure = first.matches.sort("probability", "left", "right").tail(20)
    with live_server(tmp_path / "result") as server:
        for left, right, _ in sure.iter_rows():
            assert not server.review.progress["has_settled"]
            reply(server, "answer", rows=[[left, right, "same"]])
        assert server.review.progress["has_settled"]
        for left, right, _ in first.matches.sort("probability", "left", "right").head(3).iter_rows():
            reply(server, "answer", rows=[[left, right, "different"]])
        while server.review.work():
            pass
        shown = server.review.current()
        assert not server.review.progress["has_settled"]
    written = gnn_er.open_result(tmp_path / "result")
    wanted = gnn_er.predict(mentions, decisions=shown.decisions.drop("where"), learn=True)
    assert shown.learned_from == wanted._run.learned_from > 0
    assert groups(shown.assignments) == groups(written.assignments) == groups(wanted.assignments)
    assert shown.family.people.height == wanted.people.height


def test_any_family_of_a_streamed_result_is_found_and_shown(interviews, small_shards, tmp_path):
    mentions = interviews.mentions.filter(pl.col("family").is_in([f"s101f{k}" for k in range(6)]))
    mentions.write_csv(tmp_path / "in.csv")
    gnn_er.predict(tmp_path / "in.csv", out=tmp_path / "result")
    assert (tmp_path / "result" / "run" / "1").is_dir()
    is_named = pl.all_horizontal(pl.col("first_name", "last_name").str.contains("^[A-Z][a-z]+$"))
    last = mentions.filter(is_named).row(-1, named=True)
    with live_server(tmp_path / "result") as server:
        found = reply(server, "search", query=f"{last['last_name']}, {last['first_name']} {last['mention']}")
        tables = reply(server, "view", family=found["about"]["found"][0])["tables"]
        assert set(tables["mentions"]["mention"]) == set(mentions.filter(family=last["family"])["mention"])
        assert len(tables["listing"]["title"]) == 6
        assert reply(server, "search", query="nobody at all")["about"]["found"] == []


def test_a_methods_result_can_be_reviewed_live(tmp_path):
    gnn_er.predict(AUNTS, method="pairwise", threshold=0.5, out=tmp_path / "result")
    with live_server(tmp_path / "result") as server:
        reply(server, "answer", rows=[["a0", "b0", "different"]])
        assert reply(server, "view", mentions=["a0", "b0"])["about"]["method"] == "pairwise"
    assert people_of(tmp_path / "result", ["a0", "b0"]) == 2
