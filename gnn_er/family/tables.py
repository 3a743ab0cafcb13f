"""The tables that users analyse, each a view of the merged family. `docs/tables.md` describes their columns."""

import polars as pl

from gnn_er.family.ages import GIVEN_AGE
from gnn_er.family.couples import couples_of
from gnn_er.family.pedigree import pedigree
from gnn_er.family.structure import ATTENDANCES, MergedFamily, with_carried
from gnn_er.records.reports import CARRIED, NAME_PARTS, REPORT


def mentions_table(mentions: pl.DataFrame, assignments: pl.DataFrame) -> pl.DataFrame:
    """Each row of the input as it was read, with its person and without what the matching worked out from it."""
    stated = pl.col("birth_date").is_not_null()
    table = mentions.drop("person").join(assignments.select("mention", "person"), "mention", maintain_order="left")
    ours = table.select(
        "mention", "person", *REPORT, "report_date", "relation", *NAME_PARTS, "suffix", "sex",
        GIVEN_AGE, "rough_age", "birth_date",
        pl.when(stated).then("birth_year").floor().cast(pl.Int32, strict=False), "birth_month", "birth_day",
        "death_date", pl.col("death_year").floor().cast(pl.Int32, strict=False), "living",
    )  # fmt: skip
    return with_carried(ours, {name: table[name] for name in table.columns if name.startswith(CARRIED)})


def events_table(family: MergedFamily) -> pl.DataFrame:
    events = (
        family.facts.group_by("person", "event", maintain_order=True)
        .agg(
            pl.col("kind", "other", "^event_.*$").first(),
            pl.col("age").first(ignore_nulls=True),
            pl.col("report", "mention").unique(maintain_order=True),
        )
        .with_columns(pl.col("report", "mention").list.join("; "))
    )
    spouses = events.filter(pl.col("other").is_not_null() & ~pl.col("kind").is_in(ATTENDANCES))
    both = pl.concat([events, spouses.with_columns(person="other", other="person")])
    years = pl.col("event_date").str.extract(r"^(?:[^(].* )?(\d{3,4})$").cast(pl.Int32)
    return (
        family.people.select("person", "family")
        .join(both, "person", maintain_order="left_right")
        .select(
            "person", "family", event="kind", date="event_date",
            year=pl.when(~pl.col("event_date").str.contains("^(BET|FROM|TO|BEF|AFT)")).then(years),
            place="event_place", value="event_value", age="age", other="other", inferred="event_inferred",
            report="report", mention="mention",
        )
    )  # fmt: skip


def couples_table(family: MergedFamily) -> pl.DataFrame:
    tree = pedigree(family)
    partners, children, facts = couples_of(family, tree)
    name = pl.concat_str("first_name", "last_name", separator=" ", ignore_nulls=True).replace("", None)
    people = family.people.select("person", "family", name=name)
    born = children.filter(pl.col("tie").is_null()).group_by("couple").len("children")
    weddings = facts.filter(kind="marriage").unique("couple", keep="first")
    spouses = tree.couples.select(pair=pl.concat_list("one", "other").list.sort(), stated=True)
    couples = (
        partners.with_row_index("couple")
        .filter(pl.all_horizontal(pl.col("one", "other") < people.height))  # a placeholder is nobody's known partner
        .join(born, "couple", "left", maintain_order="left")
        .join(weddings.select("couple", "event_date", "event_place", wed=True), "couple", "left", maintain_order="left")
        .join(
            spouses,
            left_on=pl.concat_list("one", "other").list.sort(),
            right_on="pair",
            how="left",
            maintain_order="left",
        )
    )
    one, other = people[couples["one"]], people[couples["other"]]
    return couples.select(
        person=one["person"], spouse=other["person"], family=one["family"], name=one["name"], spouse_name=other["name"],
        married=pl.col("stated") | pl.col("wed"), marriage_date="event_date", marriage_place="event_place",
        separated="ex", children=pl.col("children").fill_null(0),
    ).sort("person", "spouse")  # fmt: skip
