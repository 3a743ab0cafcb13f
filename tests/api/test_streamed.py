"""Streaming, with shards and blocks so small that a few families fill several."""

import csv
import json
import re
import shutil

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import collected_warnings
from gnn_er.review import excerpt
from gnn_er.runs import deal
from gnn_er.runs.run import load_run

pytestmark = [pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning"), pytest.mark.usefixtures("small_shards")]
TABLES = ("assignments", "matches", "candidates", "people", "relations", "conflicts")


def is_streamed(out):
    return json.loads((out / "manifest.json").read_text()).get("shards", 0) > 2


def households(count=12, **columns):
    """Families of two reports, each of Ann and her son. A column is a function of the row's number."""
    rows = [
        {
            "family": f"f{k // 4:02}",
            "report": f"r{k // 2}",
            "mention": f"m{k}",
            "relation": ("self", "son")[k % 2],
            "name": ("Ann Lee", "Tom Lee")[k % 2],
        }
        | {name: value(k) for name, value in columns.items()}
        for k in range(4 * count)
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


@pytest.fixture
def both(tmp_path, monkeypatch):
    """Predict from files of these tables, as it comes and then without streaming. Gives each folder's warnings."""
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 16)

    def both(options=None, **tables):
        options = {"method": "pairwise", **(options or {})}
        for kind, table in tables.items():
            (tmp_path / f"{kind}.csv").write_text(table if isinstance(table, str) else table.write_csv())
        paths = [tmp_path / f"{kind}.csv" for kind in tables]
        with collected_warnings() as streamed:
            gnn_er.predict(paths, out=tmp_path / "streamed", **options)
        with collected_warnings() as whole:
            gnn_er.predict(paths, **options).write(tmp_path / "whole")
        for name in TABLES:
            assert (tmp_path / "streamed" / f"{name}.csv").read_text() == (
                tmp_path / "whole" / f"{name}.csv"
            ).read_text()
        return streamed, whole

    return both


def test_health_is_read_and_ordered_as_in_a_run_that_holds_its_input(both, tmp_path):
    """Only one shard has the 2 that makes each 1 mean unaffected, and each has conflicts of both sorts."""
    columns = {"diagnosis": lambda k: ("gout", "", "no gout", "")[k % 4], "affected": lambda k: "21"[bool(k)]}
    mentions = households(age=lambda k: (60, 30, 60, 36)[k % 4], **columns)
    same = pl.DataFrame({"left": [f"m{k}" for k in range(48) if k % 4 < 2], "decision": "same"})
    same = same.with_columns(right=pl.Series([f"m{k}" for k in range(48) if k % 4 >= 2]))
    both({"decisions": same, "config": {"health": {"believe": "majority"}}}, mentions=mentions)
    assert is_streamed(tmp_path / "streamed")
    streamed, whole = (gnn_er.open_result(tmp_path / name) for name in ("streamed", "whole"))
    assert streamed.conflicts["conflict"].to_list() == ["condition"] * 13 + ["age"] * 12
    assert streamed.table("conditions").equals(whole.table("conditions"))
    assert (tmp_path / "streamed/tree.ped").read_text().count("\t2\n") == 1


@pytest.fixture(scope="module")
def folders(tmp_path_factory, shrink):
    """Shuffled families as Parquet and CSV, with their result streamed and their result held whole."""
    root, tables = tmp_path_factory.mktemp("streamed"), gnn_er.simulate(9, kind="interviews", seed=117)
    (root / "input").mkdir()
    mentions, relations, pairs = (table.sample(fraction=1, shuffle=True, seed=1) for table in tables)
    # One family alone has a value in this column, and the estimates' sample may well lack it.
    mentions = mentions.with_columns(rare=pl.when(pl.col("family") == pl.col("family").min()).then(pl.lit("x")))
    mentions.write_parquet(root / "input" / "mentions.parquet")
    relations.write_csv(root / "input" / "relations.csv")
    pairs.write_csv(root / "input" / "pairs.csv")
    with pytest.MonkeyPatch.context() as patch:
        shrink(patch)
        patch.setattr("gnn_er.formats.tables.blocks._BLOCK_BYTES", 30_000)
        patch.setattr("gnn_er.graph.features.column_estimates._SAMPLE", 200)
        patch.setattr(excerpt, "MOST_QUESTIONS", 4)
        options = {"parquet": True, "gedcom7": True}
        gnn_er.predict(root / "input", out=root / "streamed", **options)
        gnn_er.predict(root / "input").write(root / "whole", **options)
    assert is_streamed(root / "streamed")
    return root / "streamed", root / "whole"


def test_the_tables_estimates_and_page_are_those_of_a_run_that_holds_its_input(folders):
    streamed, whole = folders
    assert sorted(path.name for path in streamed.iterdir()) == sorted(path.name for path in whole.iterdir())
    for name in (*(f"{table}.csv" for table in TABLES), "estimates.yaml", "review.html"):
        assert (streamed / name).read_bytes() == (whole / name).read_bytes(), name
    for name in TABLES:
        assert pl.read_parquet(streamed / f"{name}.parquet").equals(pl.read_parquet(whole / f"{name}.parquet"))
    one, other = map(load_run, folders)
    assert one.reports.mentions.equals(other.reports.mentions)
    assert one.assignments.equals(other.assignments)


@pytest.mark.parametrize("name", ["tree.ged", "tree7.ged", "tree.ped"])
def test_the_joined_trees_hold_the_same_people_and_links(folders, name):
    def described(folder):
        with collected_warnings() as warnings:
            reports = read_reports(folder / name)
        names = dict(reports.mentions.select("mention", pl.concat_str("first_name", "sex", ignore_nulls=True)).rows())
        links = sorted((names[one], tie, names[other]) for one, tie, other in reports.relations.rows())
        return sorted(names.values()), links, len(warnings)

    assert described(folders[0]) == described(folders[1])


def test_a_streamed_result_opens_in_explain_review_and_the_next_run(folders, tmp_path):
    streamed, whole = folders
    left, right, _ = pl.read_csv(streamed / "matches.csv").row(-1)
    assert gnn_er.explain(streamed, left, right) == gnn_er.explain(whole, left, right)
    with pytest.raises(GnnErError, match="has no mention 'nobody'"):
        gnn_er.explain(streamed, left, "nobody")
    for folder in folders:
        gnn_er.review(folder, [left], tmp_path / f"{folder.name}.html")
    assert (tmp_path / "streamed.html").read_bytes() == (tmp_path / "whole.html").read_bytes()
    again = gnn_er.predict(streamed.parent / "input", previous=streamed)
    assert again.reused == again.assignments.height


def test_a_result_reads_its_tables_from_the_folder_and_knows_when_that_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 16)
    rows = households().reverse()
    rows.write_csv(tmp_path / "rows.csv")
    result, whole = (
        gnn_er.predict(given, method="pairwise", out=tmp_path / name)
        for given, name in ((tmp_path / "rows.csv", "a"), (rows, "b"))
    )
    assert is_streamed(tmp_path / "a")
    assert repr(result) == repr(whole) == "<gnn-er result: 48 mentions of 24 people>"
    assert result.assignments.equals(whole.assignments)
    shutil.rmtree(tmp_path / "a")
    with pytest.raises(GnnErError, match="removed or replaced"):
        result.people  # noqa: B018


def test_decisions_hold(both, tmp_path):
    decisions = pl.DataFrame({"left": ["m44"], "right": ["m46"], "decision": "different"})
    both({"decisions": decisions}, mentions=households())
    assert is_streamed(tmp_path / "streamed")
    assert pl.read_csv(tmp_path / "streamed" / "people.csv").height == 25
    assert gnn_er.predict(tmp_path / "mentions.csv", previous=tmp_path / "streamed").people.height == 25


def test_habits_that_only_one_family_shows_hold_in_all_and_each_doubt_is_one_warning(both, tmp_path):
    rows = households(
        born=lambda k: "25/03/1900" if k == 46 else ("04/05/1900", "06/07/1930")[k % 2],
        sex=lambda k: "H" if k == 47 else ("M", None)[k % 2],  # mujer, beside hombre
        age=lambda k: f"old {k}" if k % 3 == 2 else None,
        family=lambda k: "F-00" if k in (2, 3) else f"f{k // 4:02}",
    )
    streamed, whole = both(mentions=rows)
    assert is_streamed(tmp_path / "streamed")
    assert sorted(streamed) == sorted(whole)
    assert pl.read_csv(tmp_path / "streamed" / "people.csv").select("birth_date", "sex").row(0) == ("4 MAY 1900", "F")


def test_titles_quoted_lines_and_stray_quotes_keep_their_rows(both, tmp_path):
    rows = households(note=lambda k: "one,\ntwo\nthree" if k % 2 else "plain", age=lambda k: "old" if k == 40 else "")
    text = "\ufeffSurvey of 1990\n" + rows.write_csv().replace("plain", "5'10\"", 1) + "\n"
    streamed, whole = both(mentions=text.replace("\n", "\r\n"))
    assert is_streamed(tmp_path / "streamed")
    assert streamed == whole
    assert "row 43" in streamed[0]


def test_ditto_marks_far_down_a_file_do_not_swallow_the_rows_between_them(both):
    rows = households(place=lambda k: "DITTO" if k in (41, 43) else "Leeds")
    both(mentions=rows.write_csv().replace("DITTO", '"'))


def test_guarded_ids_in_one_shard_give_the_whole_table_exactly(both, tmp_path):
    rows = households(mention=lambda k: f"=m{k}" if k == 20 else f"m{k}")
    both(mentions=rows)
    exact = pl.read_parquet(tmp_path / "streamed" / "assignments.exact.parquet")
    assert exact["mention"].to_list() == rows["mention"].to_list()


def test_canrisk_ids_stay_distinct_though_they_are_cut_short(both, tmp_path):
    both(
        mentions=households(
            family=lambda k: f"the-clinic-family-{k // 4:02}", proband=lambda k: "yes" if k % 4 == 0 else ""
        )
    )
    with (tmp_path / "streamed" / "tree.bwa").open() as file:
        rows = list(csv.reader(file, delimiter="\t"))[2:]
    assert len(rows) == len((tmp_path / "whole" / "tree.bwa").read_text().splitlines()) - 2
    assert len({row[0] for row in rows}) == 12
    assert max(len(row[0]) for row in rows) == 13


@pytest.mark.parametrize(
    "columns",
    [
        {"name": lambda k: (f"Ann Lee{'abcdefghijkl'[k // 4]}", "Tom do.")[k % 2]},
        {"report": lambda k: None if k % 2 else f"r{k}", "family": lambda k: None if k % 2 else f"f{k // 4:02}"},
    ],
    ids=["dittos", "numbers written once"],
)
def test_rows_that_lean_on_their_neighbours_are_read_whole_with_a_warning(both, tmp_path, columns):
    streamed, _ = both(mentions=households(**columns))
    assert "held in memory" in streamed[0]
    assert not is_streamed(tmp_path / "streamed")


def links(*rows):
    return (
        "mention,relation,relative\n"
        + "m1,mother,m0\n" * 60
        + "".join(f"{one},mother,{other}\n" for one, other in rows)
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"mentions": households(mention=lambda k: f"m{k % 47}")},
            r"row 49: the mention id 'm0' is repeated from .*row 2;",
        ),
        ({"mentions": households(report=lambda k: None if k == 41 else f"r{k // 2}")}, "row 43: 'report' is empty"),
        ({"mentions": households().write_csv() + "f,r,m,self,Ann,Lee\n"}, "mentions.csv, row 50: 6 cells under 5"),
        ({"mentions": households().write_csv() + 'f,r,m,self,"Ann\n'}, "mentions.csv, line 50: a double quote"),
        (
            {"mentions": households(), "relations": links(("m45", "m99"))},
            "relations.csv, row 62: relative 'm99' is not",
        ),
        ({"mentions": households(), "relations": links(("m45", "m0"))}, "relations.csv, row 62: .* joins two families"),
    ],
)
def test_an_error_names_its_true_row_and_leaves_nothing_behind(both, tmp_path, monkeypatch, tables, message):
    monkeypatch.setattr("gnn_er.runs.shards.read_reports", None)  # the input is never read whole
    with pytest.raises(GnnErError, match=re.compile(message)):
        both(**tables)
    assert {path.name for path in tmp_path.iterdir()} == {f"{kind}.csv" for kind in tables}


def test_a_file_that_grows_while_it_is_dealt_is_refused(tmp_path, monkeypatch):
    path, survey = tmp_path / "rows.csv", deal._count_families

    def survey_and_grow(*arguments):
        found = survey(*arguments)
        households(13).write_csv(path)
        return found

    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 16)
    monkeypatch.setattr(deal, "_count_families", survey_and_grow)
    households().write_csv(path)
    with pytest.raises(GnnErError, match=r"rows\.csv grew while it was being read"):
        gnn_er.predict(path, method="pairwise", out=tmp_path / "result")
