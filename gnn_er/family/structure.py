"""The merged family: what the reports say together, once we know who is who."""

from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from gnn_er.records.reports import CARRIED, NAME_PARTS

PEOPLE_SCHEMA: dict[str, type[pl.DataType]] = {
    **dict.fromkeys(("person", "family", *NAME_PARTS, "suffix", "sex", "birth_date"), pl.String),
    "birth_year": pl.Int32,
    "death_date": pl.String,
    "death_year": pl.Int32,
    "living": pl.Boolean,
    "age": pl.Float32,
    "age_in": pl.Int32,  # the year of the report that gave the age
    "variants": pl.String,  # "first_name: John [a, b]; Jon [c] | sex: M [a, b]; F [c]"
    "mentions": pl.String,  # joined by "; "
    "reports": pl.String,
    "rough_age": pl.String,  # as written: "60s"
    "inferred": pl.String,  # the columns whose value no report gave as such, joined by "; "
}
FACT_SCHEMA: dict[str, type[pl.DataType]] = {
    "mention": pl.String,
    "partner": pl.String,  # the mention of the spouse who is wed, or of the one for whom a godparent stands
    "kind": pl.String,  # birth, baptism, census, occupation, godparent...
    "value": pl.String,  # such as the occupation
    "date": pl.String,  # in GEDCOM's spelling
    "place": pl.String,
    "age": pl.Float32,
    "inferred": pl.Boolean,  # whether the date is worked out from an age
    "collection": pl.String,  # what a table's row is cited under: a census, a register, or just the reports
    "reference": pl.String,  # the row's own citation
    "cited": pl.Boolean,  # whether a tree gives a source for it
    "preferred": pl.Boolean,  # whether its record lists it first of its kind
    "record": pl.UInt32,  # the row of `Originals.records` that a tree's fact is in
    "line": pl.UInt32,  # which of that record's facts and links it is
}
"""What one mention says happened."""

HEALTH_STATEMENT_SCHEMA: dict[str, type[pl.DataType]] = {
    **dict.fromkeys(("person", "condition", "status", "onset", "report"), pl.String),
    "self_reported": pl.Boolean,
    **dict.fromkeys(("as_written", "mention", "kind", "method", "variant"), pl.String),
}
"""What one mention says of a condition or a test. `records.conditions.Statement` explains the fields."""

DIAGNOSIS_SCHEMA: dict[str, pl.DataType | type[pl.DataType]] = {
    **dict.fromkeys(("person", "condition", "kind", "status", "onset", "method", "variant"), pl.String),
    "disputed": pl.Boolean,  # whether the reports conflict on it, or one leaves it out
    "versions": pl.List(pl.Struct({"mention": pl.String, "says": pl.String})),
}
"""What is believed of a person and a condition or test that any report names."""

HEALTH_CONFLICTS = ("condition", "onset", "test")

ONCE = ("birth", "baptism", "marriage", "divorce", "death", "burial", "cremation")
"""Events of which a life or a marriage has one, so that two accounts of them are of the same event."""

ATTENDANCES = ("godparent", "witness")
"""Facts that are the attendant's alone. Any other with a partner is a couple's."""

COUPLES_EVENTS = ("marriage", "divorce")

LIKELY = 0.75
"""A parent or a spouse goes into the pedigree from this probability up."""

BIRTH_PARENTS = ("father", "mother", "parent")
FOSTER_PARENTS = ("foster father", "foster mother", "foster parent")
ADOPTIVE_PARENTS = ("adoptive father", "adoptive mother", "adoptive parent", *FOSTER_PARENTS)
SIBLINGS = ("brother", "sister", "sibling")
SPOUSES = ("husband", "wife", "spouse")
EXES = ("ex-husband", "ex-wife", "ex-spouse", "ex spouse")
STEP_PARENTS = ("stepfather", "stepmother", "step-parent")
VAGUE = ("other", "relative")  # relations that do not say how two people are related

NAME = pl.concat_str("first_name", "last_name", "suffix", separator=" ", ignore_nulls=True).replace("", None)
NAME = NAME.fill_null(pl.col("person"))
"""Of a row of the people. Someone with no name goes by their id."""

REPORT_LABEL = (
    pl.when((pl.col("source") == pl.col("report")) | pl.col("source").str.ends_with(":" + pl.col("report")))
    .then("source")
    .otherwise(pl.col("source") + "/" + pl.col("report"))
)
"""A mention's report as the result names it: `1878/12` within a source."""


@dataclass(frozen=True)
class MergedFamily:
    """Flat tables that know a person by id. Those of separate families can be joined end to end.

    `facts` are in the order of the people. Each has the columns of FACT_SCHEMA, and its `person`, `other` (the
    partner's person) and `report`. Facts that agree are one `event`, numbered for each person with the best of a kind
    first, and they share its `event_value`, `event_date`, `event_place` and `event_inferred`.
    """

    people: pl.DataFrame  # PEOPLE_SCHEMA, then the carried columns: "asthma [ann, bob]; gout [cy]"
    relations: pl.DataFrame  # person, relation, relative, probability, reports, path, inferred, unplaced
    conflicts: pl.DataFrame  # person, family, conflict, detail, versions (each value with its reports)
    facts: pl.DataFrame
    statements: pl.DataFrame = field(default_factory=partial(pl.DataFrame, schema=HEALTH_STATEMENT_SCHEMA))
    diagnoses: pl.DataFrame = field(default_factory=partial(pl.DataFrame, schema=DIAGNOSIS_SCHEMA))

    @property
    def carried(self) -> list[str]:
        return [name for name in self.people.columns if name not in PEOPLE_SCHEMA]

    def only(self, people: pl.Series) -> "MergedFamily":
        """These people, with their conflicts, their diagnoses and the relations among them."""
        among = pl.all_horizontal(pl.col("^(person|relative)$").is_in(people.implode()))
        own = pl.col("person").is_in(people.implode())
        return replace(
            self,
            people=self.people.filter(own),
            relations=self.relations.filter(among),
            conflicts=self.conflicts.filter(own),
            diagnoses=self.diagnoses.filter(own),
        )


def with_carried(table: pl.DataFrame, carried: dict[str, pl.Series]) -> pl.DataFrame:
    """Add the user's own columns under their headers, or as "NAME (carried)" where one of ours has that name."""
    for name, column in carried.items():
        header = name.removeprefix(CARRIED)
        while header in table:
            header += " (carried)"
        table = table.hstack([column.alias(header)])
    return table


def likely_parents(relations: pl.DataFrame) -> pl.DataFrame:
    """The rows that name a likely birth parent, unless the same relative is likelier an adoptive or step-parent."""
    likely = pl.col("probability") >= LIKELY
    parents = relations.filter(likely & pl.col("relation").is_in(BIRTH_PARENTS))
    others = relations.filter(likely & pl.col("relation").is_in(ADOPTIVE_PARENTS + STEP_PARENTS))
    if others.is_empty():
        return parents
    rivals = others.group_by("person", "relative").agg(rival=pl.col("probability").max())
    both = parents.join(rivals, on=["person", "relative"], how="left", maintain_order="left")
    return both.filter(pl.col("probability") >= pl.col("rival").fill_null(0)).drop("rival")
