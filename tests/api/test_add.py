"""Adding reports to a result, and what a run does rather than lose something of the user's."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.formats.folder import reserved
from gnn_er.records.errors import collected_warnings, each_warning_once
from tests.api.test_streamed import households
from tests.helpers import gedcom_file, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
HEADER = "family,report,mention,relation,name,sex,age,report_date\n"
ANN = HEADER + "f,ann,a1,self,Ann Lee,F,40,2024-03-14\nf,ann,a2,son,Tom Lee,M,9,2024-03-14\n"
BOB = HEADER + "f,bob,b1,self,Bob Lee,M,42,2024-05-01\nf,bob,b2,wife,Ann Lee,F,40,2024-05-01\n"
CY = HEADER + "f,cy,c1,self,Cy Lee,M,70,2024-06-01\nf,cy,c2,son,Bob Lee,M,42,2024-06-01\n"
PARTED = [{"left": "a1", "right": "b2", "decision": "different"}]


@pytest.fixture
def out(tmp_path):
    gnn_er.predict([table(ANN), table(BOB)], decisions=PARTED, out=tmp_path / "r")
    return tmp_path / "r"


def predict(inputs, out, **options):
    """The result, and its warnings as one text."""
    with collected_warnings() as warnings:
        result = gnn_er.predict(table(inputs) if isinstance(inputs, str) else inputs, out=out, **options)
    return result, "\n".join(warnings)


def add(inputs, out):
    return predict(inputs, out, previous=out, add=True)


def mentions(folder):
    return gnn_er.open_result(folder).assignments["mention"].to_list()


def beside(out):
    return sorted(path.name for path in out.parent.iterdir())


def test_adding_twice_changes_nothing_more_and_keeps_the_decisions(out):
    first, said = add(CY, out)
    written = {name: (out / name).read_bytes() for name in ("assignments.csv", "people.csv", "tree.ged", "matches.csv")}
    again, said_again = add(CY, out)
    assert mentions(out) == ["a1", "a2", "b1", "b2", "c1", "c2"]
    assert {name: (out / name).read_bytes() for name in written} == written
    assert together(first, "b1", "c2") and not together(again, "a1", "b2")
    assert (said, said_again, beside(out), again.reused) == ("", "", ["r"], 6)


def test_a_corrected_report_replaces_the_one_of_its_id(out):
    result, said = add(BOB.replace("Bob Lee", "Robert Lee").replace("2024-05-01", "2024"), out)
    assert sorted(result.people["first_name"]) == ["Ann", "Ann", "Robert", "Tom"]
    assert (said, beside(out)) == ("", ["r"])


def test_a_link_from_another_report_outlives_the_correction_and_the_reports_own_do_not():
    def links(*rows):
        return table("\n".join(["mention,relation,relative", *rows]))

    first = gnn_er.predict([table(ANN), table(BOB), links("a2,father,b1", "b1,cousin,b2")])
    ties = gnn_er.predict(table(BOB), previous=first, add=True).relations
    assert ties.filter(person="p:a2", relation="father", relative="p:b1", probability=1).height == 1
    assert "cousin" in first.relations["relation"] and "cousin" not in ties["relation"]


def test_a_corrected_tree_replaces_its_records_whatever_its_date(tmp_path):
    def tree(date, trade):
        path = gedcom_file(tmp_path / "mine.ged", f"I1 Ann /Lee/ F; OCCU {trade}")
        path.write_text(path.read_text().replace("0 HEAD", f"0 HEAD\n1 DATE {date}"))
        return path

    other = gedcom_file(tmp_path / "other.ged", "I1 Job /Orme/ M; OCCU Smith")
    gnn_er.predict([tree("1 JAN 2020", "Weaver"), other], out=tmp_path / "r")
    add(tree("1 JAN 2024", "Baker"), tmp_path / "r")
    text = (tmp_path / "r" / "tree.ged").read_text()
    assert (text.count(" INDI"), "Baker" in text, "Smith" in text, "Weaver" in text) == (2, True, True, False)


@pytest.mark.parametrize(("ids", "adds"), [(("a1", "a2"), True), (("n1", "n2"), True), (("n1", "n2"), False)])
def test_a_known_id_with_another_date_is_a_second_interview_of_the_same_people(out, ids, adds):
    rows = HEADER + "f,ann,{},self,Ann Lee,F,42,2026-03-14\nf,ann,{},son,Tom Lee,M,11,2026-03-14\n".format(*ids)
    result, said = predict(rows, out, previous=out, add=adds)
    assert "'ann' is dated 14 MAR 2026, and 14 MAR 2024 in the previous result" in said
    assert result.people.filter(first_name="Tom")["reports"].to_list() == ["ann; ann@14-MAR-2026"]
    assert (result.assignments.height, result.people.height) == (6, 4)
    assert add(rows, out)[0].assignments.equals(result.assignments)


def test_new_rows_under_a_known_id_are_not_added_in_silence(out):
    result, said = predict(BOB.replace(",b1,", ",n1,").replace(",b2,", ",n2,"), out, previous=out)
    assert result.assignments.height == 6
    assert "already has the report 'bob'" in said


def test_adding_needs_a_previous_result_and_ids_of_its_own(out):
    with pytest.raises(GnnErError, match="--add needs --previous"):
        gnn_er.predict(table(CY), add=True)
    with pytest.raises(GnnErError, match="'a1' of the report 'f/cy' belongs to the report 'f/ann'"):
        add(CY.replace("c1", "a1"), out)
    assert (mentions(out), beside(out)) == (["a1", "a2", "b1", "b2"], ["r"])


def test_a_run_that_drops_mentions_or_decisions_sets_the_old_result_aside_and_leaves_the_users_files(out):
    (out / "notes.txt").write_text("mine")
    assert "r.before, because the new result lacks 1 of its decisions" in predict([table(ANN), table(BOB)], out)[1]
    assert "r.before.2, because the new result lacks 2 of its mentions" in predict(BOB, out, previous=out)[1]
    assert (mentions(out), beside(out)) == (["b1", "b2"], ["r", "r.before", "r.before.2"])
    assert (out / "notes.txt").read_text() == "mine"
    assert not together(gnn_er.predict(table(CY), previous=out.with_name("r.before")), "a1", "b2")


def test_the_mentions_of_another_family_are_others_though_they_have_the_same_ids(out):
    assert "lacks 4 of its mentions" in predict([table(rows.replace("f,", "g,")) for rows in (ANN, BOB)], out)[1]


def test_a_streamed_run_sets_aside_only_a_result_that_has_more(tmp_path, small_shards, monkeypatch):
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 16)
    said = []
    for families in (9, 10, 9):
        households(families, sex=lambda k: "FM"[k % 2]).write_csv(tmp_path / "rows.csv")
        said.append(predict(tmp_path / "rows.csv", tmp_path / "r", method="pairwise")[1])
    assert said[:2] == ["", ""] and said[2].endswith("lacks 4 of its mentions")
    assert len(mentions(tmp_path / "r.before")) == 40


def test_an_edited_file_is_set_aside_and_a_touched_one_or_a_new_page_is_not(out):
    os.utime(out / "people.csv", (2e9, 2e9))
    gnn_er.review(out, "a1")
    assert add(CY, out)[1] == ""
    edited = (out / "tree.ged").read_text().replace("Tom", "Tim")
    (out / "tree.ged").write_text(edited)
    assert "its tree.ged has been edited" in add(CY, out)[1]
    assert (out.with_name("r.before") / "tree.ged").read_text() == edited


@pytest.mark.parametrize("is_edited", [False, True])
def test_an_edit_of_a_result_without_checksums_is_told_by_its_time(tmp_path, is_edited):
    out = shutil.copytree(Path(__file__).parents[1] / "release" / "7221a3c" / "tree-result", tmp_path / "r")
    for file in out.rglob("*"):
        os.utime(file, (1e9, 1e9 + 60 * (is_edited and file.name == "tree.ged")))
    add(CY, out)
    assert beside(out) == ["r"] + ["r.before"] * is_edited


def test_an_input_in_the_result_folder_is_set_aside(out):
    tree = (out / "tree.ged").read_bytes()
    assert "would overwrite its own input" in predict(out / "tree.ged", out, within=True)[1]
    assert (out.with_name("r.before") / "tree.ged").read_bytes() == tree


def test_two_additions_at_once_both_arrive(out):
    waiting = threading.Event()

    def add_when_free():
        with each_warning_once(lambda message: "another run is writing" in message and waiting.set()):
            gnn_er.predict(table(CY), previous=out, add=True, out=out)

    with ThreadPoolExecutor(1) as pool:
        with reserved(out, "result"):
            second = pool.submit(add_when_free)
            assert waiting.wait(60)
            add(pl.DataFrame({"family": "f", "report": "di", "mention": ["d1"], "name": "Di Orme"}), out)
        second.result()
    assert (mentions(out), beside(out)) == (["a1", "a2", "b1", "b2", "d1", "c1", "c2"], ["r"])
