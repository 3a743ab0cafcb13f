"""The merged family: what the reports say together, once we know who is who."""

from dataclasses import dataclass

import polars as pl

from gnn_er.records.reports import NAME_PARTS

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
}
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


@dataclass(frozen=True)
class MergedFamily:
    """Flat tables, as they are written. Values stand with their reports: "asthma [ann, bob]; gout [cy]"."""

    people: pl.DataFrame  # PEOPLE_SCHEMA, then the carried columns
    relations: pl.DataFrame  # person, relation, relative, probability, reports
    conflicts: pl.DataFrame  # person, family, conflict, detail

    @property
    def carried(self) -> list[str]:
        return [name for name in self.people.columns if name not in PEOPLE_SCHEMA]


def commonest(carried: str) -> pl.Expr:
    """The value of a carried column that most reports gave, without its reports."""
    return pl.col(carried).str.extract(r"(?s)\A(.*?) \[[^\]]*\](?:; |\z)")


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
