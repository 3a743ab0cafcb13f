"""What goes out under random ids, and what never does."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gnn_er
from gnn_er import GnnErError
from tests.helpers import gedcom_file

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def text_in(folder):
    return "\n".join(f"{path.name} {path.read_text('utf-8')}" for path in folder.rglob("*")).lower()


@settings(max_examples=4)
@given(st.lists(st.text("bcdfgjkvwxzéñж", min_size=3, max_size=6), min_size=24, max_size=24, unique=True))
def test_no_word_of_the_input_goes_out(tmp_path_factory, endings):
    folder, words = tmp_path_factory.mktemp("share"), ["zq" + ending for ending in endings]
    family, report, other, first, last, place, job, note, disease, header, term, tree, event, *more = words
    rows = [
        {
            "family": family, "report": told, "mention": f"{told}{k}", "relation": relation, "first_name": first + name,
            "last_name": last, "nickname": more[k], "birth_date": f"17 MAR 19{5 + k}1", "birth_place": place,
            "occupation": job, header: note, "diagnosis": diagnosis, "age at diagnosis": more[3], "phenotype": more[4],
            "age": f"about {more[5]}", "BRCA1": f"positive {more[6]}",
        }
        for told in (report, other)
        for k, (relation, name, diagnosis) in enumerate(
            [("mother", "a", f"{disease} syndrome"), ("self", "e", f"gout; {more[7]}"), (term, "o", more[8])]
        )
    ]  # fmt: skip
    ged = gedcom_file(folder / f"{tree}.ged", f"I1 {first} /{last}/ F; BIRT ({more[9]}); EVEN {note}\n2 TYPE {event}")
    config = {"health": {"conditions": {more[8]: more[10]}}}
    result = gnn_er.predict([pl.DataFrame(rows), ged], config=config)
    gnn_er.anonymise(result, folder / "out")
    written = text_in(folder / "out")
    assert [word for word in ("zq", "17 mar", "p:") if word in written] == []
    assert "gout" in written
    assert "1961" in written


def test_the_key_leads_back_to_the_same_pedigree_and_conditions(example, tmp_path):
    result = gnn_er.predict(example, out=tmp_path / "result", phenotype="breast cancer")
    key = gnn_er.anonymise(tmp_path / "result", tmp_path / "share")
    assert key == tmp_path / "share.key.csv"
    original = dict(pl.read_csv(key)["id", "original"].rows())
    lines = [line.split() for line in (tmp_path / "share" / "tree.ped").read_text().splitlines()]
    assert lines == sorted(lines)
    restored = ["\t".join(original.get(cell, cell) for cell in line) for line in lines]
    assert sorted(restored) == sorted((tmp_path / "result" / "tree.ped").read_text().splitlines())
    columns = "person", "condition", "status", "onset"
    shared = pl.read_csv(tmp_path / "share" / "conditions.csv", infer_schema=False)
    shared = shared.with_columns(pl.col("person").replace(original))
    assert set(shared[columns].rows()) == set(result.table("conditions")[columns].rows())
    assert "can still identify people" in text_in(tmp_path / "share")

    gnn_er.anonymise(result, tmp_path / "again", key=key)
    assert (tmp_path / "again" / "people.csv").read_text() == (tmp_path / "share" / "people.csv").read_text()
    gnn_er.anonymise(result, tmp_path / "fresh")
    assert not [id_ for id_ in original if id_ in text_in(tmp_path / "fresh")]


def test_the_key_stays_apart_and_replaces_no_other_file(example, tmp_path):
    result, other = gnn_er.predict(example), tmp_path / "notes.csv"
    with pytest.raises(GnnErError, match="must not be in"):
        gnn_er.anonymise(result, tmp_path / "share", key=tmp_path / "share" / "key.csv")
    for text in ("a,b\n1,2\n", "kind,id,original\nperson,Margaret,p:b6\n", ""):
        other.write_text(text)
        with pytest.raises(GnnErError, match="is not a key"):
            gnn_er.anonymise(result, tmp_path / "share", key=other)
        assert other.read_text() == text
    assert not (tmp_path / "share").exists()


@pytest.mark.usefixtures("small_shards")
def test_a_streamed_result_is_shared_whole(tmp_path):
    gnn_er.simulate(4, kind="interviews", seed=7).mentions.write_csv(tmp_path / "in.csv")
    result = gnn_er.predict(tmp_path / "in.csv", out=tmp_path / "out")
    assert (tmp_path / "out" / "run" / "1").is_dir()
    key = pl.read_csv(gnn_er.anonymise(result, tmp_path / "share"))
    people = pl.read_csv(tmp_path / "share" / "people.csv").filter(~pl.col("placeholder"))
    assert set(people.join(key, left_on="person", right_on="id")["original"]) == set(result.people["person"])
    assert people["family"].n_unique() == 4
