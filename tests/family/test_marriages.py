"""Marriages that cannot be, and the figures of a register. Decisions say who is who, so no score matters."""

import polars as pl
import pytest

import gnn_er
from tests.helpers import gedcom_file

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def merged(*acts):
    """The result for acts such as ("baptism", "1 May 1700", child, father, mother), in which a name is a person."""
    roles = {"baptism": ("child", "father", "mother"), "marriage": ("groom", "bride")}
    rows = pl.DataFrame(
        {"report": str(k), "mention": f"{name} {k}", "event": event, "date": date, "role": role, "name": name}
        for k, (event, date, *names) in enumerate(acts)
        for role, name in zip(roles[event], names, strict=True)
    )
    rows = rows.with_columns(sex=pl.col("role").replace_strict({"groom": "M", "bride": "F"}, default=None))
    pairs = rows.join(rows, how="cross").filter(pl.col("report") < pl.col("report_right"))
    decision = pl.when(pl.col("name") == pl.col("name_right")).then(pl.lit("same")).otherwise(pl.lit("different"))
    return gnn_er.predict(rows, decisions=pairs.select(left="mention", right="mention_right", decision=decision))


def conflicts(result):
    return result.conflicts.select("person", "conflict", "detail").rows()


def figures(result):
    return {figure: values for figure, *values in result.table("reconstitution").rows()}


def test_a_man_who_is_known_to_have_kept_two_households_has_a_conflict():
    result = merged(
        ("baptism", "1 May 1700", "Ann", "Amos", "Joan"),
        ("baptism", "1 May 1702", "Bea", "Amos", "Ruth"),
        ("baptism", "1 May 1704", "Cy", "Amos", "Joan"),
    )
    with_joan = "p:Joan 0: a child baptised 1 MAY 1700 [0] until a child baptised 1 MAY 1704 [2]"
    detail = f"{with_joan}; p:Ruth 1: a child baptised 1 MAY 1702 [1]"
    assert conflicts(result) == [("p:Amos 0", "two partners at once", detail)]
    assert figures(result)["people with two partners at once"][0] == 1


@pytest.mark.parametrize(
    ("dates", "listed"),
    [
        (("1 May 1700", "1 May 1702", "1 Sep 1702"), True),
        (("1 May 1700", "1 May 1702", "1 May 1703"), False),
        (("1700", "1706", "1703"), True),
        (("1700", "1703", "1703"), False),
    ],
)
def test_two_partners_are_a_conflict_only_where_the_dates_leave_no_other_order(dates, listed):
    children = ("Ann", "Amos", "Joan"), ("Bea", "Amos", "Joan"), ("Cy", "Amos", "Ruth")
    result = merged(*(("baptism", date, *names) for date, names in zip(dates, children, strict=True)))
    assert len(conflicts(result)) == listed


def test_two_households_that_one_tree_tells_of_are_no_conflict(tmp_path):
    children = [f"I{k} {name} /Lee/ F; BIRT {1696 + k}" for k, name in ((4, "Ann"), (6, "Bea"), (8, "Eve"))]
    people = "I1 Amos /Lee/ M", "I2 Joan /Orme/ F", "I3 Ruth /Hale/ F", *children
    tree = gedcom_file(tmp_path / "a.ged", *people, families=["I1 I2 > I4 I8", "I1 I3 > I6"])
    assert conflicts(gnn_er.predict(tree)) == []


def test_a_child_groom_and_a_second_wedding_are_listed_and_counted():
    result = merged(
        ("baptism", "1 May 1700", "Cy", "Amos", "Joan"),
        ("marriage", "1 May 1707", "Cy", "Ruth"),
        ("marriage", "1 May 1725", "Cy", "Ruth"),
    )
    assert ("p:Cy 0", "married too young", "baptised 1 MAY 1700; married 1 MAY 1707") in conflicts(result)
    assert result.conflicts.filter(conflict="marriage_date").height == 2
    assert figures(result)["people who marry under 12"][0] == 1
    assert figures(result)["couples who marry each other twice"][0] == 1


def test_a_registers_figures_are_those_worked_out_by_hand(tmp_path):
    result = merged(
        ("baptism", "1 May 1675", "Amos", "Luke", "Edith"),
        ("marriage", "1 Nov 1699", "Amos", "Joan"),
        ("baptism", "1 May 1701", "Ann", "Amos", "Joan"),
        ("baptism", "1 May 1703", "Bea", "Amos", "Joan"),
        ("baptism", "2 May 1703", "Her twin", "Amos", "Joan"),
        ("baptism", "2 May 1706", "Cy", "Amos", "Joan"),
    )
    found = figures(result)
    assert found["births linked to a sibling"][:2] == found["births linked to the parents' wedding"][:2] == [4, 5]
    assert found["birth intervals under nine months"][:2] == [0, 2]
    assert found["months between a mother's births"] == [2, None, 27, 30, 33]
    assert found["men's age at first marriage"] == [1, None, 24.5, 24.5, 24.5]
    assert found["women's age at first marriage"] == [0, None, None, None, None]
    result.write(tmp_path / "out")
    assert figures(gnn_er.open_result(tmp_path / "out")) == found


def test_predict_prints_the_figures_for_a_register_alone(run, example, tmp_path):
    assert "5 of 6 (83.3%)" in run("predict", example.parent / "parish", "--out", tmp_path / "a").stdout
    assert "reconstituted" not in run("predict", example, "--out", tmp_path / "b").stdout
