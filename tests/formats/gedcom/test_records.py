"""Sources, notes, media, vendors' records and the header; and what later runs keep of them."""

import tracemalloc
import zipfile
from random import Random

import pytest

import gnn_er
from gnn_er.runs.job import Job
from tests.formats.gedcom.helpers import Merged, records_in, tree

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def test_equal_records_are_one_and_pointers_follow_them(tmp_path):
    one = "I1 INDI|1 SOUR @S1@|2 PAGE 4|1 NOTE @N1@|S1 SOUR|1 TITL Tithes|1 REPO @R1@|R1 REPO|1 NAME Kew|N1 NOTE Tall"
    other = """I1 INDI|1 SOUR @S1@|1 SOUR @S2@|2 PAGE 4|1 NOTE @N5@|N5 NOTE Tall|R4 REPO|1 NAME Kew|R1 REPO|1 NAME Rye
        S1 SOUR|1 TITL Tithes|1 REPO @R1@|S2 SOUR|1 TITL Tithes|1 AUTH The vicar|1 REPO @R4@"""
    found = Merged(tmp_path, tree(one), tree(other))
    assert found.records["I1"] == "1 SOUR @S1@|2 PAGE 4|1 SOUR @S2@|1 NOTE @N1@"
    assert found.records["S1"] == "SOUR|1 TITL Tithes|1 REPO @R1@|1 AUTH The vicar"
    assert found.records["S2"] == "SOUR|1 TITL Tithes|1 REPO @R2@"
    assert set(found.records) == {"I1", "S1", "S2", "R1", "R2", "N1", "U1"}
    text = (found.out / "tree.ged").read_text()
    assert "1 NOTE records: a:S1; b:S2\n" in text and "Note N1 records: a:N1; b:N5\n" in text


def test_the_first_tree_given_keeps_its_xrefs_where_the_version_allows_them(tmp_path):
    (tmp_path / "mine.ged").write_text(tree("I40 INDI|1 NAME Ann /Lee/|0 @i-2@ INDI|F7 FAM|1 WIFE @I40@|1 CHIL @i-2@"))
    (tmp_path / "cousin.ged").write_text(tree("I40 INDI|1 NAME Zeb /Orme/|1 SEX M|F7 FAM|1 HUSB @I40@"))
    gnn_er.predict([tmp_path / "mine.ged", tmp_path / "cousin.ged"], out=tmp_path / "out", gedcom7=True)
    five, seven = ((tmp_path / "out" / name).read_text("utf-8-sig") for name in ("tree.ged", "tree7.ged"))
    assert "0 @I40@ INDI\n1 NAME Ann /Lee/" in five and "0 @I1@ INDI\n1 NAME Zeb /Orme/" in five
    assert "0 @F7@ FAM\n1 WIFE @I40@\n1 CHIL @i-2@" in five and "0 @F7@ FAM\n1 WIFE @I40@\n1 CHIL @I2@" in seven


def test_vendors_records_are_compared_through_their_pointers(tmp_path):
    places = "I1 INDI|1 _HOME @L1@|L1 _LOC|1 NAME Newton|1 _LOC @L2@|L2 _LOC|1 NAME {}|1 _LOC @L2@"
    assert Merged(tmp_path, *[tree(places.format("Kent"))] * 2).records["I1"] == "1 _HOME @L1@"
    found = Merged(tmp_path, tree(places.format("Kent")), tree(places.format("Fife")))
    assert found.records["I1"] == "1 _HOME @L1@|1 _HOME @X1@"


def test_a_citation_of_a_missing_source_stays(tmp_path):
    with pytest.warns(gnn_er.GnnErWarning, match="points to records that it lacks"):
        found = Merged(tmp_path, tree("I1 INDI|1 SOUR @S9@|2 PAGE 4"))
    assert (found.records["I1"], found.records["S9"]) == ("1 SOUR @S9@|2 PAGE 4", "SOUR|1 TITL Missing record S9")


def test_the_headers_are_carried_and_a_form_of_places_stays_with_its_own(tmp_path):
    head = "1 SOUR PAF|1 SUBM @U5@|1 COPR Mine|1 NOTE Begun in 1990|1 _ROOT @I1@|1 PLAC|2 FORM Town, County"
    one = tree("I1 INDI|1 BIRT|2 PLAC Rye, Sussex|U5 SUBM|1 NAME Ann", head=head)
    found = Merged(tmp_path, one, tree("I1 INDI|1 DEAT|2 PLAC Hove"))
    header = (found.out / "tree.ged").read_text().split("\n0 ")[0].split("\n")
    assert {"1 SUBM @U5@", "1 COPR Mine", "1 _ROOT @I1@", "1 NOTE a SOUR: PAF", "2 CONT a NOTE: Begun in 1990"} < set(
        header
    )
    assert found.records["U5"] == "SUBM|1 NAME Ann"
    assert found.records["I1"] == "1 BIRT|2 PLAC Rye, Sussex|3 FORM Town, County|1 DEAT|2 PLAC Hove"


def test_text_stays_text(tmp_path):
    long = "naïve word " * 40 + "字" * 200
    body = tree(
        "I1 INDI|1 NOTE @@I1@@|1 NOTE a@@b|2 CONT|2 CONT ^x|2 CONT 0 TRLR|1 NOTE He had|2 sons, and|1 NOTE " + long
    )
    found = Merged(tmp_path, body.replace("^", "  "))
    assert (
        found.records7["I1"]
        == "1 NOTE @@I1@|1 NOTE a@b|2 CONT|2 CONT   x|2 CONT 0 TRLR|1 NOTE He had|2 CONT 2 sons, and|1 NOTE " + long
    )
    assert found.records["I1"].replace("|2 CONC ", "") == found.records7["I1"].replace("@@I1@", "@I1@").replace(
        "@", "@@"
    )
    assert max(map(len, (found.out / "tree.ged").read_bytes().splitlines())) < 255


def archive(path, picture, *names):
    body = "I1 INDI|1 NAME Ann /Lee/|1 OBJE @O1@|O1 OBJE|1 FILE old/Zo%C3%AB%201.jpg|2 FORM image/jpeg"
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr("gedcom.ged", tree(body, "7.0"))
        for name in ("old/Zoë 1.jpg", *names):
            packed.writestr(name, picture)
    return path


def test_media_come_out_and_never_outside_the_result(tmp_path):
    one = archive(tmp_path / "a.gdz", b"one", "../../up.txt", "/root.txt", "..\\..\\back.txt", "x/..", "NUL")
    inputs = [one, archive(tmp_path / "b.gdz", b"other"), archive(tmp_path / "c.gdz", b"one")]
    out = tmp_path / "deep" / "down" / "out"
    gnn_er.predict(inputs, out=out)
    written = {path for path in tmp_path.rglob("*") if path.is_file()} - set(inputs)
    assert all(path.is_relative_to(out) for path in written)
    assert {path.name: path.read_bytes() for path in (out / "media").iterdir()} == {
        "Zoë 1-2.jpg": b"other",
        **dict.fromkeys(["Zoë 1.jpg", "up.txt", "root.txt", "back.txt", "__", "_NUL"], b"one"),
    }
    records = records_in(out / "tree.ged")
    assert [records.get(f"O{k}") for k in (1, 2, 3)] == [
        *(f"OBJE|1 FILE media/Zoë 1{k}.jpg|2 FORM jpg" for k in ("", "-2")),
        None,
    ]
    assert "1 FILE media/Zo%C3%AB%201.jpg" in records_in(out / "tree7.ged")["O1"]


def test_media_are_copied_in_blocks_and_stored_once(tmp_path, monkeypatch):
    picture = Random(0).randbytes(12 << 20)
    model, large = gnn_er.load_model("default"), archive(tmp_path / "a.gdz", picture)
    gnn_er.predict(archive(tmp_path / "small.gdz", b""), model, out=tmp_path / "first")  # so that all is imported
    monkeypatch.setattr("gnn_er.formats.limits.MAX_FILE_BYTES", 1 << 20)  # which bounds only what goes to memory
    tracemalloc.start()
    result = gnn_er.predict(large, model, out=tmp_path / "out")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (tmp_path / "out" / "media" / "Zoë 1.jpg").read_bytes() == picture and peak < len(picture)
    assert sum(path.stat().st_size for path in (tmp_path / "out" / "run").glob("*.parquet")) < 1 << 20
    large.write_bytes(large.read_bytes().replace(picture[:99], bytes(99)))
    with pytest.raises(gnn_er.GnnErError, match=r"cannot copy old/Zoë 1\.jpg from .*a\.gdz"):
        result.write(tmp_path / "again")
    assert not (tmp_path / "again").exists()


def test_a_result_whose_media_were_removed_still_opens_and_says_so(tmp_path):
    gnn_er.predict(archive(tmp_path / "a.gdz", b"one"), out=tmp_path / "out")
    (tmp_path / "out" / "media" / "Zoë 1.jpg").unlink()
    with pytest.warns(gnn_er.GnnErWarning, match="media file is no longer there"):
        gnn_er.open_result(tmp_path / "out").write(tmp_path / "copy")
    assert "1 NAME Ann /Lee/" in (tmp_path / "copy" / "tree.ged").read_text()


def test_a_later_run_keeps_the_earlier_trees_and_media_without_their_files(tmp_path):
    gnn_er.predict(archive(tmp_path / "z.gdz", b"one"), out=tmp_path / "out")
    (tmp_path / "z.gdz").unlink()
    (tmp_path / "same.csv").write_text("left,right,decision\na:I1,z:I1,same\n")
    found = Merged(tmp_path, tree("I1 INDI|1 OCCU Smith"), previous=tmp_path / "out", decisions=tmp_path / "same.csv")
    assert found.records["I1"] == "1 OCCU Smith|1 NAME Ann /Lee/|1 OBJE @O1@"
    assert (found.out / "media" / "Zoë 1.jpg").read_bytes() == b"one"


def test_the_order_of_the_files_changes_nothing_and_the_matching_sees_no_records(tmp_path, monkeypatch):
    seen, match = [], Job.__call__
    monkeypatch.setattr(Job, "__call__", lambda job, reports: seen.append(reports) or match(job, reports))
    Merged(tmp_path, tree("I1 INDI|1 NOTE A secret"), tree("I2 INDI|1 OCCU Smith|S1 SOUR|1 TITL Tithes"))
    gnn_er.predict([tmp_path / "b.ged", tmp_path / "a.ged"], out=tmp_path / "turned")
    assert (tmp_path / "turned" / "tree.ged").read_text() == (tmp_path / "out" / "tree.ged").read_text()
    assert not (tmp_path / "turned" / "tree7.ged").exists()
    assert seen[0].originals is None and "secret" not in seen[0].mentions.write_csv()


def test_one_file_under_two_names_is_one_tree_even_where_people_are_alike(tmp_path):
    text = tree("I1 INDI|1 NAME Ann /Lee/|I2 INDI|1 NOTE Tall|I3 INDI|1 NOTE Short")
    assert Merged(tmp_path, text, text, decisions=None).records == Merged(tmp_path, text).records
