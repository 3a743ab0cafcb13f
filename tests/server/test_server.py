import io
import os
import socket
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import httpx
import polars as pl
import pytest

import gnn_er
from gnn_er.server.schema import REQUEST_EXAMPLE
from tests.formats.gedcom.helpers import tree
from tests.helpers import groups

TOKEN = {"Authorization": "Bearer open-sesame"}


@contextmanager
def serving(log, *options, program=("-m", "gnn_er"), **variables):
    command = [sys.executable, *program, "serve", "--port", "0", *options]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | variables)
    with process, ThreadPoolExecutor(1) as pool:
        try:
            address = process.stderr.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            pool.submit(log.extend, process.stderr)
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                yield client
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def client():
    with serving([]) as client:
        yield client


@pytest.fixture(scope="module")
def strict():
    options = ["--max-body-mb", "0.01", "--max-mentions", "5", "--max-requests", "1"]
    with serving([], *options, GNN_ER_TOKEN="open-sesame") as client:
        yield client


def test_json_and_an_uploaded_file_give_what_predict_does(client, example):
    wanted = gnn_er.predict(example)
    for answer in (
        client.post("/v1/resolve", json={"mentions": pl.read_csv(example).to_dicts()}),
        client.post("/v1/resolve", files={"file": ("../../reports.csv", example.read_bytes())}),
    ):
        assert answer.json()["assignments"] == wanted.assignments.to_dicts()
        assert answer.json()["matches"] == wanted.matches.to_dicts()
        assert answer.json()["people"] == wanted.people.to_dicts()


@pytest.mark.parametrize("kind", ["application/fhir+json; fhirVersion=4.0", "application/json"])
def test_a_fhir_resource_may_be_the_body(client, kind):
    body = '{"resourceType": "FamilyMemberHistory", "id": "m", "name": "Ann", "patient": {"reference": "Patient/p"}}'
    answer = client.post("/v1/resolve", content=body, headers={"Content-Type": kind})
    assert [row["mention"] for row in answer.json()["assignments"]] == ["fhir:p", "fhir:m"]


def test_uploaded_trees_come_back_merged_with_their_media(client, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.gdz", "w") as archive:
        archive.writestr("gedcom.ged", tree("I1 INDI|1 OCCU Smith|1 OBJE @O1@|O1 OBJE|1 FILE ann.png", "7.0"))
        archive.writestr("ann.png", b"\x89PNG")
    gnn_er.predict(tmp_path / "a.gdz", out=tmp_path / "out")
    answer = client.post("/v1/resolve", files={"file": ("a.gdz", (tmp_path / "a.gdz").read_bytes())}).json()
    assert answer["trees"] == {name: (tmp_path / "out" / name).read_text() for name in ("tree.ged", "tree7.ged")}
    assert answer["media"] == {"media/ann.png": "iVBORw=="}
    assert "trees" not in client.post("/v1/resolve", json=REQUEST_EXAMPLE).json()
    assert "2 VERS 7.0" in client.post("/v1/resolve?gedcom7=true", json=REQUEST_EXAMPLE).json()["trees"]["tree7.ged"]


def test_the_example_of_the_spec_resolves(client):
    body = client.get("/openapi.json").json()["paths"]["/v1/resolve"]["post"]["requestBody"]
    answer = client.post("/v1/resolve", json=body["content"]["application/json"]["example"]).json()
    assert groups(pl.DataFrame(answer["assignments"])) == {frozenset({"1a", "2b"}), frozenset({"1b", "2a"})}


def test_the_threshold_and_the_decisions_are_those_of_predict(client, example):
    rows, parted = pl.read_csv(example), pl.DataFrame({"left": "m1", "right": "b6", "decision": ["different"]})
    strict, decided = gnn_er.predict(rows, threshold=0.999), gnn_er.predict(rows, decisions=parted)
    assert gnn_er.predict(rows).people.height < min(strict.people.height, decided.people.height)
    files = {"file": ("reports.csv", example.read_bytes()), "decisions": ("d.csv", parted.write_csv().encode())}
    for wanted, request in (
        (strict, {"json": {"mentions": rows.to_dicts()}, "params": {"threshold": 0.999}}),
        (decided, {"json": {"mentions": rows.to_dicts(), "decisions": parted.to_dicts()}}),
        (decided, {"files": files}),
    ):
        assert client.post("/v1/resolve", **request).json()["assignments"] == wanted.assignments.to_dicts()


def test_a_connection_that_stalls_in_its_headers_is_closed_and_one_in_its_body_is_not():
    impatient = "import gnn_er.server.protocol as p; p._HEADER_SECONDS = 1; from gnn_er.cli import main; main()"
    with serving([], program=("-c", impatient)) as client, ExitStack() as stack:
        address = client.base_url.host, client.base_url.port
        in_body, *stalled = (stack.enter_context(socket.create_connection(address, timeout=60)) for _ in range(4))
        in_body.sendall(
            b"POST /v1/resolve HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n"
        )
        stalled[1].sendall(b"GET /healthz HTTP/1.1\r\nHo")
        stalled[2].sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\nGET /healthz HTTP/1.1\r\nHo")
        assert [b"".join(iter(partial(one.recv, 1000), b"")).count(b"200 OK") for one in stalled] == [0, 0, 1]
        in_body.sendall(b"{}")
        assert b"422" in in_body.recv(100)


def test_health_and_model(client):
    assert client.get("/healthz").json() == {"status": "ok"}
    described = client.get("/v1/model").json()
    assert described["threshold"] == gnn_er.load_model().threshold
    assert described["limits"] == {"body_bytes": 10_000_000, "mentions": 20_000, "requests": 16}


@pytest.mark.parametrize(
    ("request_", "status", "detail"),
    [
        ({"json": {"mentions": [{"name": "Ann"}]}}, 422, "mentions, row 1, report: Field required"),
        ({"content": b"{", "headers": {"content-type": "application/json"}}, 422, "the body: Invalid JSON"),
        ({"files": {"file": ("x.csv", b"name\nAnn\n")}}, 422, "x.csv"),
        ({"json": REQUEST_EXAMPLE, "params": {"treshold": 0.5}}, 422, "the query key 'treshold': only gedcom7, within"),
        ({"json": REQUEST_EXAMPLE, "params": {"threshold": 2}}, 422, "the query key 'threshold': Input should be less"),
        ({"json": REQUEST_EXAMPLE, "params": {"within": "x"}}, 422, "the query key 'within': Input should be"),
        ({"files": {"file": b"report\n1\n"}, "data": {"threshold": "0.5"}}, 422, "the form's field 'threshold' is not"),
        ({"files": {"file": b"report\n1\n", "decisions": ("d.csv", b"a,b\n1,2\n")}}, 422, "d.csv has no column"),
        ({"content": b"report\n1\n"}, 415, "The body is neither"),
    ],
)
def test_bad_input_is_named_without_the_servers_paths(client, request_, status, detail):
    answer = client.post("/v1/resolve", **request_)
    assert (answer.status_code, answer.json()["detail"][: len(detail)]) == (status, detail)


def test_the_token_guards_all_but_the_health_check(strict):
    assert strict.get("/healthz").status_code == 200
    assert strict.get("/v1/model").status_code == 401
    assert strict.post("/v1/resolve", json=REQUEST_EXAMPLE, headers={"Authorization": "Bearer no"}).status_code == 401
    assert strict.post("/v1/resolve", json=REQUEST_EXAMPLE, headers=TOKEN).status_code == 200


def test_another_address_is_refused_without_a_token(run):
    refused = run("serve", "--host", "0.0.0.0", GNN_ER_TOKEN="")
    assert refused.returncode == 1
    assert "set a bearer token" in refused.stderr


def test_the_limits_on_size(strict):
    def status(**request):
        return strict.post("/v1/resolve", headers=TOKEN | request.pop("headers", {}), **request).status_code

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("gedcom.ged", "0 HEAD\n" + "1 NOTE x\n" * 100_000)
    assert status(json={"mentions": [{"report": "x" * 20_000}]}) == 413
    assert status(content=iter([b" " * 6000] * 2), headers={"content-type": "application/json"}) == 413
    assert status(json={"mentions": [{"report": k} for k in range(6)]}) == 422
    assert "unpacks" in strict.post("/v1/resolve", headers=TOKEN, files={"file": ("x.gdz", packed.getvalue())}).text


def test_one_request_too_many_gets_503(strict):
    with socket.create_connection((strict.base_url.host, strict.base_url.port)) as held:
        held.sendall(
            b"POST /v1/resolve HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer open-sesame\r\nExpect: 100-continue\r\n"
            b"Content-Type: application/json\r\nContent-Length: 2\r\n\r\n"
        )
        assert b"100 Continue" in held.recv(100)
        busy = strict.post("/v1/resolve", json=REQUEST_EXAMPLE, headers=TOKEN)
        held.sendall(b"{}")
        assert b"422" in held.recv(100)
    assert (busy.status_code, busy.headers["retry-after"]) == (503, "1")
    assert strict.post("/v1/resolve", json=REQUEST_EXAMPLE, headers=TOKEN).status_code == 200


def test_health_is_answered_while_a_large_request_is_at_work(client):
    upload = gnn_er.simulate(150, kind="interviews", seed=103).mentions.write_csv().encode()
    with ThreadPoolExecutor(1) as pool:
        large = pool.submit(client.post, "/v1/resolve", files={"file": ("large.csv", upload)})
        answered = 0
        while not large.done() and answered < 50:
            answered += client.get("/healthz").status_code == 200
    assert (large.result().status_code, answered) == (200, 50)


def test_the_log_holds_no_names():
    log = []
    with serving(log) as client:
        rows = [{"report": "Zebedee", "mention": "Zebedee", "relation": "Zebedee", "age": "Zebedee"}]
        assert "Zebedee" in client.post("/v1/resolve", json={"mentions": rows}).json()["warnings"][0]
        assert "Zebedee" in client.post("/v1/resolve?Zebedee", json={"mentions": rows}).json()["detail"]
        assert client.post("/v1/resolve", json={"mentions": [rows[0], rows[0] | {"name": "Z"}]}).status_code == 422
        client.get("/Zebedee")
    assert len(log) == 2
    assert "zebedee" not in "".join(log).lower()


def test_schemathesis_finds_no_fault(client, tmp_path):
    # A body may fit the schema and still be refused, for instance for a relation to a mention that is not there.
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{client.base_url}/openapi.json", "--seed", "1"]
    command += ["--max-examples", "25", "--exclude-checks", "positive_data_acceptance", "--generation-database", "none"]
    outcome = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert outcome.returncode == 0, outcome.stdout[-3000:] + outcome.stderr[-1000:]
    assert "Tested: 3" in outcome.stdout


def test_people_are_looked_up_only_in_a_result_that_the_server_was_given(client, example, tmp_path):
    asked = {"name": "Peggy Osei", "born": 1966}
    assert client.post("/v1/find", json=asked).status_code == 404
    result, log = gnn_er.predict(example, out=tmp_path), []
    with serving(log, "--result", str(tmp_path), GNN_ER_TOKEN="open-sesame") as own:
        assert own.post("/v1/find", json=asked).status_code == 401
        find = partial(own.post, "/v1/find", headers=TOKEN)
        assert find(json=asked).json()["people"] == gnn_er.find(result, "Peggy Osei", born=1966).to_dicts()
        assert {row["query"] for row in find(json=REQUEST_EXAMPLE).json()["people"]} == {"1a", "1b", "2a", "2b"}
        assert find(files={"file": ("home.csv", example.read_bytes())}).json()["people"][0]["query"] == "m1"
        assert "m1" not in {row["query"] for row in find(json={"name": str(example)}).json()["people"]}
        assert find(json={"born": 1966}).json() == {"detail": "name: Field required"}
    assert "Osei" not in "".join(log)
