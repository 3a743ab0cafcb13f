"""The input in its one clean form, whatever files it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from gnn_er.records.estimates import Estimate
from gnn_er.records.kinship import Term
from gnn_er.records.originals import Originals

REPORT = ("family", "source", "report")  # the columns that together identify a report
NAME_PARTS = ("first_name", "middle_name", "last_name", "second_last_name", "maiden_name", "nickname")

MENTION_SCHEMA: dict[str, type[pl.DataType]] = {
    "mention": pl.String,  # unique and never null
    "report": pl.String,  # never null; unique only within its `family` and `source`
    "source": pl.String,  # never null: the report where none was given
    "family": pl.String,
    "relation": pl.String,  # to the informant; a key of `Reports.terms`
    **dict.fromkeys(NAME_PARTS, pl.String),  # as written, less placeholders and titles
    "suffix": pl.String,  # Jr, Sr, III
    "sex": pl.String,  # M or F: stated, or else implied by a relation
    "age": pl.Float32,  # in years, when the report was made
    "report_year": pl.Float32,
    "birth_year": pl.Float32,  # stated, or else the report's year less the age
    "birth_month": pl.Int8,
    "birth_day": pl.Int8,
    "birth_slack": pl.Float32,  # years either way that the writer allowed in the age or birth year: "40s", "abt 1850"
    "death_year": pl.Float32,
    "birth_date": pl.String,  # in GEDCOM's spelling, for output: "3 MAR 1850", "ABT 1850"
    "death_date": pl.String,
    "living": pl.Boolean,  # stated, or else false where there is a death date
    "person": pl.String,  # the label
    "report_date": pl.String,  # in GEDCOM's spelling
    "identifiers": pl.String,  # see `records/identifiers.py`
    "rough_age": pl.String,  # as written, where the age is a range or a guess: "60s"
}
CARRIED = "+"
"""The prefix of the user's other columns, such as a diagnosis, which keeps their names apart from ours."""

FULL_NAME = pl.concat_str(*NAME_PARTS[:4], "suffix", separator=" ", ignore_nulls=True).replace("", None)
"""A mention's or a person's name, to show."""

_YEAR_IN_NAME = pl.col("source").str.extract(r"^(?:1[5-9]|20)\d\d$", 0).cast(pl.Float32)
REPORT_YEAR = pl.coalesce("report_year", pl.when(pl.col("source") != pl.col("report")).then(_YEAR_IN_NAME))
"""Of a mention. A census is often named by its year and dated nowhere else; a report's own id is never read so."""

ENDS_IN_ORDER = {"left": pl.min_horizontal("left", "right"), "right": pl.max_horizontal("left", "right")}
"""For `with_columns`: puts the lower id of each pair on the left, so that (a, b) and (b, a) compare equal."""


@dataclass(frozen=True)
class HealthSettings:
    """The config's `health` section, and what must be seen in the whole input. Both stay with a result."""

    believe: str = "nearest"
    conditions: Mapping[str, str] = field(default_factory=dict)  # their word or code: ours, or a further condition
    phenotype: str | None = None  # the condition in the last column of tree.ped
    digits: Mapping[str, str] = field(default_factory=dict)  # the small codes in each health column, as: "12"


@dataclass(frozen=True)
class Reports:
    """Checked tables. Null means missing, and every id in `relations` and `pairs` is a mention."""

    mentions: pl.DataFrame  # MENTION_SCHEMA, then the carried columns as text
    relations: pl.DataFrame  # mention, relation, relative
    pairs: pl.DataFrame  # left, right, match (Boolean), then the evidence columns as Float32
    terms: Mapping[str, Term]  # the meaning of each relation that occurs
    given: frozenset[str]  # the columns of MENTION_SCHEMA that the input had a column for, even an empty one
    within: bool = False  # whether a source may list a person more than once
    originals: Originals | None = None  # the records of GEDCOM files, which the matching never sees
    estimates: tuple[Estimate, ...] = ()  # of the further columns that serve as evidence
    health: HealthSettings = HealthSettings()
    base: str | None = None  # the source whose values come first
    reach: int | None = None  # the most steps from the base's people at which a newcomer goes into the trees
    population: int = 0  # where these are a part of one family, how many mentions that has

    @property
    def carried(self) -> list[str]:
        return [name.removeprefix(CARRIED) for name in self.mentions.columns if name.startswith(CARRIED)]

    @property
    def pair_columns(self) -> list[str]:
        return self.pairs.columns[3:]

    def only(self, mentions: pl.DataFrame) -> "Reports":
        """These rows of `mentions`, with the relations and pairs that lie wholly among them."""
        ids = mentions["mention"].implode()

        def among(table: pl.DataFrame, one: str, other: str) -> pl.DataFrame:
            return table.filter(pl.col(one).is_in(ids) & pl.col(other).is_in(ids)) if table.height else table

        return replace(
            self,
            mentions=mentions,
            relations=among(self.relations, "mention", "relative"),
            pairs=among(self.pairs, "left", "right"),
            originals=None,
        )
