import numpy as np
import polars as pl
import pytest
import yaml

import gnn_er
from gnn_er.api.check import check
from gnn_er.formats.read import read_reports
from gnn_er.graph.features.column_estimates import estimate
from gnn_er.graph.features.column_values import CLOSE, DIFFERENT, MISSING, SAME, ColumnValues
from tests.helpers import groups, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


@pytest.mark.parametrize(
    ("one", "other", "level"),
    [
        ("Lewes", "Lewes, Sussex, England", SAME),
        ("LEWES,Sussex", "Lewes, , England", SAME),
        ("Southover, Lewes", "Lewes, Sussex", SAME),
        ("Rottingdean, Sussex", "Rotingdean", SAME),
        ("Hove; Lewes, Sussex", "Lewes", SAME),
        ("Hove, Sussex, England", "Lewes, Sussex, England", CLOSE),
        ("Truro, Cornwall", "Dayton, Ohio", DIFFERENT),
        ("Boston, Lincolnshire, England", "Boston, Massachusetts, USA", CLOSE),
        ("Austria", "Australia", DIFFERENT),
        ("Lewes", "unknown", MISSING),
        ("Lewes", None, MISSING),
    ],
)
def test_places_agree_as_hierarchies(one, other, level):
    values = ColumnValues(pl.Series([one, other]), "place")
    assert values.compare(np.array([0, 1]), np.array([1, 0]))[0].tolist() == [level, level]


@pytest.mark.parametrize(("one", "other"), [("A+", "A-"), ("1.5", "15"), ("-5", "5")])
def test_signs_and_decimal_points_count(one, other):
    assert ColumnValues(pl.Series([one, other]), "text").compare(np.array([0]), np.array([1]))[0] != SAME


def test_a_blank_cell_hides_neither_a_row_number_nor_a_number():
    rows = pl.DataFrame({"report": range(40), "name": "Ann Lee"})
    rows = rows.with_columns(nr=pl.when(pl.col("report") > 0).then("report")).with_columns(height=pl.col("nr") ** 2 / 7)
    (height,), unused = estimate(read_reports(rows))
    assert (height.kind, unused) == ("number", {"nr": "it numbers the rows"})


@pytest.mark.parametrize(
    ("header", "value", "is_used"),
    [
        ("Horodateur", "03/05/2024 10:{:02}", False),
        ("saved", "2024-05-03T10:{:02}:07Z", False),
        ("createdAt", "17147{:02}000", False),
        ("diagnosed", "19{:02}-05-03 00:00:00", True),
        ("hour of birth", "10:{:02}", True),
    ],
)
def test_entry_times_are_no_evidence_but_dates_are(header, value, is_used):
    rows = pl.DataFrame({"report": range(40), "name": "Ann Lee", header: [value.format(k) for k in range(40)]})
    unused = estimate(read_reports(rows))[1]
    assert (unused.get(header) == "it says when the row was entered") != is_used


def test_of_too_many_columns_the_most_varied_are_used(monkeypatch):
    monkeypatch.setattr("gnn_er.graph.features.column_estimates._MOST_COLUMNS", 1)
    used, unused = estimate(read_reports(table("report,abode,asthma,trade\n1,Ash,no,smith\n2,Ash,no,baker")))
    assert [one.name for one in used] == ["residence", "trade"]
    assert "most different values" in unused["asthma"]


@pytest.fixture(scope="module")
def censuses():
    """Two censuses of 300 couples, of whom 40% move house and 10% change their trade."""
    rng, rows = np.random.default_rng(0), []
    for home in range(300):
        surname = "".join(rng.choice(list("bdfgklmnprstvz"), 7))
        trades, addresses = rng.integers(30, size=2), [f"{home} {surname[::-1]} Way", f"{surname[2:]} Farm {home * 37}"]
        for year in (1880, 1890):
            address = addresses[int(year == 1890 and rng.random() < 0.4)]
            for k, (relation, name) in enumerate((("head", "Enoch"), ("wife", "Thirza"))):
                trade = trades[k] if year == 1880 or rng.random() > 0.1 else rng.integers(30)
                born, coin, person = 1800 + home % 50 + k, rng.choice(["up", "down"]), f"{home}-{k}"
                rows.append(
                    (
                        year,
                        home,
                        f"{year}-{person}",
                        relation,
                        name,
                        surname,
                        born,
                        address,
                        f"t{trade}",
                        coin,
                        person,
                        k + 1,
                    )
                )
    names = [
        "source",
        "report",
        "mention",
        "relation",
        "first_name",
        "last_name",
        "birth_year",
        "address",
        "trade",
        "coin",
        "true_id",
        "nr",
    ]
    return pl.DataFrame(rows, names, orient="row").cast(pl.String)


def test_agreement_is_estimated_without_labels(censuses):
    (address, trade), unused = estimate(read_reports(censuses))
    assert (address.same, address.at_home) == (pytest.approx(0.6, abs=0.06), pytest.approx(1, abs=0.03))
    assert (trade.same, trade.at_home) == (pytest.approx(0.9, abs=0.04), pytest.approx(1 / 30, abs=0.03))
    assert trade.chance_same == pytest.approx(1 / 30, abs=0.015)
    assert unused == {
        "true_id": "its header names an id, a label or a row's number",
        "nr": "it numbers the rows",
        "coin": "matches agree in it no more than others",
    }
    assert "not used: it numbers" in check(censuses).evidence["nr"]
    assert "log-odds +3." in check(censuses).evidence["trade"]


def test_neither_row_order_nor_labels_move_an_estimate(censuses):
    shuffled = censuses.sample(fraction=1, shuffle=True, seed=1).with_columns(person="true_id")
    assert estimate(read_reports(shuffled)) == estimate(read_reports(censuses))


def test_few_rows_fall_back_on_fixed_weights():
    (place,), _ = estimate(read_reports(table("report,name,Place of birth\n1,Ann Lee,Hull\n2,Tom Ward,")))
    assert (place.name, place.same) == ("birth_place", pytest.approx(0.88, abs=0.01))


def test_estimates_are_stored_kept_pinned_and_turned_off(censuses, tmp_path):
    def stored(name):
        return yaml.safe_load((tmp_path / name / "estimates.yaml").read_text())["evidence"]["estimates"]

    first = gnn_er.predict(censuses, out=tmp_path / "first")
    weights = gnn_er.explain(tmp_path / "first", "1880-0-0", "1890-1-0").columns
    assert weights["address"] == pytest.approx(np.log(0.4), abs=0.25)

    few = censuses.filter(pl.col("report").is_in(["0", "1"]))
    gnn_er.predict(few, out=tmp_path / "own")
    gnn_er.predict(few, out=tmp_path / "kept", previous=tmp_path / "first")
    gnn_er.predict(few, out=tmp_path / "pinned", config=tmp_path / "first" / "estimates.yaml")
    assert stored("kept") == stored("first") != stored("own")
    assert stored("pinned")["trade"] == stored("first")["trade"]

    off = gnn_er.predict(censuses, config={"evidence": {"ignore": ["Address", "trade", "coin"]}})
    assert off.matches.equals(gnn_er.predict(censuses.drop("address", "trade", "coin")).matches)
    assert not off.matches.equals(first.matches)


def test_the_people_do_not_depend_on_row_order_or_back_end():
    mentions = gnn_er.simulate(25, kind="testimonies", seed=4).mentions
    assert estimate(read_reports(mentions))[0]
    people = groups(gnn_er.predict(mentions).assignments)
    assert groups(gnn_er.predict(mentions.reverse(), backend="torch").assignments) == people


FAMILIES = """
    report,mention,relation,name,birth_year,birthplace
    a,a0,self,John Walker,1842,Truro
    a,a1,wife,Mary Walker,1845,Truro
    b,b0,self,John Walker,1843,{0}
    b,b1,wife,Mary Walker,1847,{0}
"""


def test_birthplaces_tell_look_alike_couples_apart():
    results = [gnn_er.predict(table(FAMILIES.format(place))) for place in ("Truro (Cornwall)", "", "Dayton (Ohio)")]
    same, unknown, other = (gnn_er.explain(result, "a0", "b0").probability for result in results)
    assert same > 2 * unknown > 4 * other
    assert results[2].people.height == 4


def test_a_rare_name_alone_outweighs_a_common_one_with_a_wife_called_mary():
    rare = gnn_er.predict(table("report,mention,name\n1,a,Zebedee Quillfeather\n2,b,Zebedee Quillfeather"))
    couples = "report,mention,relation,name\n1,a,self,John Smith\n1,c,wife,Mary\n2,b,self,John Smith\n2,d,wife,Mary"
    common = gnn_er.predict(table(couples))
    assert together(rare, "a", "b")
    assert gnn_er.explain(common, "a", "b").probability < gnn_er.explain(rare, "a", "b").probability


def test_two_couples_with_common_names_and_nothing_else_are_not_merged():
    rows = "".join(f"\n{report},self,John Walker\n{report},wife,Mary Walker" for report in "ab")
    assert gnn_er.predict(table("report,relation,name" + rows)).people.height == 4


def test_two_names_of_one_place_are_learnt_from_the_matches(censuses):
    home, late = pl.col("report").cast(pl.Int64) % 6, pl.col("source") == "1890"
    town = home.replace_strict(dict(enumerate(["Aachen", "Hull", "Otley", "Lewes", "Truro", "Sligo"])))
    renamed = censuses.with_columns(birthplace=pl.when(late & (home == 0)).then(pl.lit("Aix")).otherwise(town))
    place = next(one for one in estimate(read_reports(renamed))[0] if one.name == "birth_place")
    assert {*place.aliases, *place.aliases.values()} == {"aachen", "aix"}
    assert place.same > 0.98
