"""From mentions and their people to the merged family: one row a person, with nothing that a report said lost."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import Index, positions, sort_order
from gnn_er.records.dates import MONTHS
from gnn_er.records.originals import GUESSES
from gnn_er.records.reports import CARRIED, NAME_PARTS
from gnn_er.resolve import conflicts
from gnn_er.resolve.family import PEOPLE_SCHEMA, VAGUE, MergedFamily

_ATTRIBUTES = ("family", *NAME_PARTS, "suffix", "sex", "birth_date", "death_date", "living", "age")
_SAME_ROW_AS = {"birth_year": "birth_date", "death_year": "death_date", "age_in": "age"}  # taken from its winning row
_SEXED = {  # the male word, then the female
    "step-parent": ("stepfather", "stepmother"), "step-child": ("stepson", "stepdaughter"),
    "step-sibling": ("stepbrother", "stepsister"), "ex spouse": ("ex-husband", "ex-wife"),
    "parent": ("father", "mother"), "child": ("son", "daughter"), "spouse": ("husband", "wife"),
    "sibling": ("brother", "sister"), "uncle or aunt": ("uncle", "aunt"), "nephew or niece": ("nephew", "niece"),
}  # fmt: skip
REPORT_LABEL = (
    pl.when((pl.col("source") == pl.col("report")) | pl.col("source").str.ends_with(":" + pl.col("report")))
    .then("source")
    .otherwise(pl.col("source") + "/" + pl.col("report"))
)
"""A mention's report as the result names it: `1878/12` within a source."""

_PEOPLE_AT_ONCE = 20_000  # bounds the memory of a vote, which is many times that of its result


def merge(mentions: pl.DataFrame, person: pl.Series, kin: pl.DataFrame) -> MergedFamily:
    """Merge whole families. `kin` holds mention, relative (rows of `mentions`), relation, weight and stated."""
    rows = _by_person(mentions, person)
    people, disputes = map(pl.concat, zip(*_in_slices(rows), strict=True))
    relations = _relations(rows, people, kin)
    own = relations["person"] == relations["relative"]
    others, ids = relations.filter(~own), people["person"]
    found = conflicts.find(people, disputes, others, relations.filter(own))
    return MergedFamily(people, others.with_columns(ids[others["person"]], relative=ids[others["relative"]]), found)


def merged_people(mentions: pl.DataFrame, person: pl.Series) -> pl.DataFrame:
    """The `people` of `merge` alone."""
    return pl.concat(people for people, _ in _in_slices(_by_person(mentions, person)))


def _without_needless_guesses(mentions: pl.DataFrame, person: pl.Series) -> pl.DataFrame:
    """Blank a birth or death that a baptism or burial stands in for, where another mention of the person states it."""
    columns = {
        "birth_date": ["birth_date", "birth_year", "birth_month", "birth_day", "birth_slack"],
        "death_date": ["death_date", "death_year"],
        **{name: [CARRIED + name] for name in ("birth_place", "death_place") if CARRIED + name in mentions.columns},
    }
    blanked = []
    for name, own in columns.items():
        guessed = (pl.col("guessed").fill_null(0) & GUESSES[name]) > 0
        stated = (pl.col(own[0]).is_not_null() & ~guessed).any().over(pl.lit(person))
        blanked.append(pl.when(~(guessed & stated)).then(pl.col(own)))
    return mentions.with_columns(blanked)


def _in_slices(rows: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """The results of `_people`, for a bounded number of people at a time."""
    firsts = range(0, (rows["number"][-1] if rows.height else 0) + 1, _PEOPLE_AT_ONCE)
    cuts = [*np.searchsorted(rows["number"].to_numpy(), firsts), rows.height]

    def of_slice(number: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        first, some = firsts[number], rows[cuts[number] : cuts[number + 1]]
        people, disputes = _people(some.with_columns(pl.col("number") - first) if first else some)
        return people, disputes.select(pl.col("number") + first, "column", "detail")

    return on_threads(of_slice, range(len(firsts)))


def _by_person(mentions: pl.DataFrame, person: pl.Series) -> pl.DataFrame:
    """The mentions sorted by person. `number` is the person's row in the result, and `input_row` the mention's own."""
    if "guessed" in mentions.columns:
        mentions = _without_needless_guesses(mentions, person)
    birth, death = (pl.col(name).floor().cast(pl.Int32, strict=False) for name in ("birth_year", "death_year"))
    rough = pl.col("age").is_not_null() | (pl.col("birth_slack") > 0)
    date = pl.coalesce("birth_date", pl.when(rough).then(pl.format("ABT {}", birth)), birth.cast(pl.String))
    if mentions["birth_month"].null_count() < mentions.height:  # the month and day may have had columns of their own
        month = pl.lit(pl.Series(MONTHS)).gather(pl.col("birth_month") - 1)
        whole = pl.concat_str("birth_day", month, date, separator=" ", ignore_nulls=True)
        year_only = (date == birth.cast(pl.String)) & pl.col("birth_month").is_not_null()
        date = pl.when(year_only).then(whole).otherwise(date)
    return (
        mentions.lazy()
        .with_columns(
            person=person.cast(pl.String),
            report=REPORT_LABEL,
            birth_date=date,
            death_date=pl.coalesce("death_date", death.cast(pl.String)),
            age_in=pl.col("report_year").floor().cast(pl.Int32, strict=False),
            birth_year=birth,
            death_year=death,
        )
        .with_row_index("input_row")
        .sort("person", "report", "mention")
        .with_columns(number=pl.col("person").rle_id())
        .collect(engine="in-memory")
    )


def _people(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row a person, and the attributes on which their reports cannot all be right."""
    # Here and below, joining a list is several times quicker than `str.join` within the group.
    lists = (
        rows.lazy()
        .set_sorted("number")
        .group_by("number", maintain_order=True)
        .agg(pl.col("person").first(), mentions="mention", reports="report")
        .with_columns(pl.col("mentions", "reports").list.join("; "))
        .collect(engine="in-memory")
    )
    count = lists.height
    columns = [*_ATTRIBUTES, *(name for name in rows.columns if name.startswith(CARRIED))]
    row, column, values = _stacked_values(rows, columns)  # [cells of `rows` that are not null]
    cell = column * count + rows["number"].to_numpy()[row]  # ascending: one number for each column of each person

    # Where all reports agree, any of them will do, so only the rest pay for a vote.
    same_cell = cell[1:] == cell[:-1]
    varies = np.zeros(len(columns) * count, bool)
    varies[cell[1:][same_cell & (values[1:] != values[:-1]).to_numpy()]] = True
    varies[len(_ATTRIBUTES) * count :] = True
    chosen = np.full(len(columns) * count, -1)  # the row that gives each cell its value
    first = np.flatnonzero(np.diff(cell, prepend=-1))
    chosen[cell[first]] = row[first]
    at = np.flatnonzero(varies[cell])
    votes = _vote(
        rows.select("number", "report", "report_year", "birth_year", "death_year", "birth_slack", "age")[row[at]]
        .hstack([pl.Series("cell", cell[at]), pl.Series("row", row[at]), values.gather(at).alias("value")])
        .hstack([pl.Series("column", columns, pl.Enum(columns)).gather(column[at])])
    )
    voted = votes["cell"].to_numpy()
    chosen[voted] = votes["row"].to_numpy()
    listed = np.full(len(chosen), -1)
    listed[voted] = np.arange(len(voted))

    def by_column(indices: np.ndarray) -> dict[str, pl.Series]:
        nullable = pl.Series(np.where(indices < 0, np.nan, indices), nan_to_null=True).cast(pl.UInt32)
        return {name: nullable.slice(k * count, count) for k, name in enumerate(columns)}

    row_of, vote_of = by_column(chosen), by_column(listed)
    people = {name: rows[name].gather(row_of[_SAME_ROW_AS.get(name, name)]) for name in (*_ATTRIBUTES, *_SAME_ROW_AS)}
    variants = (
        votes.head(int(np.searchsorted(voted, len(_ATTRIBUTES) * count)))
        .lazy()
        .select("number", detail=pl.format("{}: {}", pl.col("column").cast(pl.String), "detail"))
        .group_by("number")
        .agg("detail")
        .with_columns(pl.col("detail").list.join(" | "))
        .collect(engine="in-memory")
    )
    people["variants"] = variants["detail"].clear(count).scatter(variants["number"], variants["detail"])
    people = {name: people[name] if name in people else lists[name] for name in PEOPLE_SCHEMA}
    for name in columns[len(_ATTRIBUTES) :]:
        header = name.removeprefix(CARRIED)
        while header in people:
            header += " (carried)"
        people[header] = votes["detail"].gather(vote_of[name])
    return pl.DataFrame(people), votes.filter("conflict")


def _stacked_values(rows: pl.DataFrame, columns: list[str]) -> tuple[np.ndarray, np.ndarray, pl.Series]:
    """The row, column and text of every value, column after column."""
    age = pl.col("age").round(2).cast(pl.String).str.strip_suffix(".0")
    dated_age = pl.coalesce(pl.format("{} in {}", age, "age_in"), age).alias("age")
    spelled = rows.with_columns(dated_age, pl.col("living").cast(pl.String))
    used = np.array([k for k, name in enumerate(columns) if not k or spelled[name].null_count() < rows.height])
    values = pl.concat([spelled[columns[k]] for k in used])
    present = values.is_not_null()
    column, row = np.divmod(np.flatnonzero(present.to_numpy()), max(rows.height, 1))
    return row, used[column], values.filter(present)


def _vote(said: pl.DataFrame) -> pl.DataFrame:
    """For each cell: the winning row, every value with its reports (the winner first), and whether they conflict.

    A name beats an initial, an exact date a rough one, and the latest report decides age and living. Then the
    majority wins, names counted without case and dates by year; then the fuller value, then the first in order.
    """
    column, value = pl.col("column"), pl.col("value")
    is_name, is_date = column.is_in(NAME_PARTS), column.is_in(["birth_date", "death_date"])
    year = pl.when(column == "birth_date").then("birth_year").otherwise("death_year")
    key = pl.when(is_name).then(value.str.to_lowercase()).when(is_date).then(year.cast(pl.String)).otherwise(value)
    rank = (
        pl.when(is_name).then(~value.str.contains(r"^(\p{Cased}[. ]+)*\p{Cased}\.?$"))
        .when(is_date).then(value.str.contains(conflicts.EXACT_DATE))
        .when(column.is_in(["age", "living"])).then(pl.col("report_year").fill_null(0))
        .otherwise(0)
    )  # fmt: skip
    precision = pl.when(is_date).then(value.str.count_matches(" ", literal=True)).otherwise(0)
    one_case = is_name & value.str.contains(r"^(\P{Ll}*|\P{Lu}*)$")
    order = ["rank", "support", "precision", "mixed_case", "count", "length"]
    return (
        said.lazy()
        .with_columns(key=key, rank=rank, year=year)
        .with_columns(**conflicts.bounds())
        .group_by("cell", "value")
        .agg(
            pl.col("number", "column", "key", "row").first(),
            pl.col("rank", "low").max(),
            pl.col("high").min(),
            count=pl.len(),
            reports="report",
        )
        .with_columns(
            support=pl.col("count").sum().over("cell", "key"),
            precision=precision,
            mixed_case=~one_case,
            length=value.str.len_bytes(),
            detail=pl.format("{} [{}]", "value", pl.col("reports").list.join(", ")),
        )
        .sort("cell", *order, "value", descending=[False, *(True for _ in order), False])
        .with_columns(clash=conflicts.clashes())
        .group_by("cell", maintain_order=True)
        .agg(
            pl.col("number", "column", "row").first(),
            "detail",
            conflict=pl.col("clash").any() | (pl.col("low").max() > pl.col("high").min()),
        )
        .with_columns(pl.col("detail").list.join("; "))
        .collect(engine="in-memory")
    )


def _relations(rows: pl.DataFrame, people: pl.DataFrame, kin: pl.DataFrame) -> pl.DataFrame:
    """Each relation once, between rows of `people`, with its highest probability: reports are not independent."""
    row = np.empty(rows.height, np.int64)
    row[rows["input_row"].to_numpy()] = np.arange(rows.height)
    number = rows["number"].to_numpy().astype(np.int64)
    names = sorted(kin["relation"].unique().to_list())
    relation = positions(kin["relation"].cast(pl.String), names)
    mention, relative = row[kin["mention"].to_numpy()], number[row[kin["relative"].to_numpy()]]  # [edges]
    # A tie of no known shape, or a guess, between two mentions of one person is no contradiction.
    vague = np.isin(relation, [k for k, name in enumerate(names) if name in VAGUE])
    weight = kin["weight"].to_numpy()
    kept = np.flatnonzero(
        ((number[mention] != relative) | (~vague & ((weight >= 1) | kin["stated"].to_numpy())))
        & (relation != (names.index("self") if "self" in names else -1))
    )
    mention, relative, relation, weight = mention[kept], relative[kept], relation[kept], weight[kept]
    edge = (number[mention] * len(names) + relation) * people.height + relative
    order = sort_order(mention)
    order = order[sort_order(edge[order])]
    edge, mention = edge[order], mention[order]
    new_edge = np.diff(edge, prepend=-1) != 0
    new_report = new_edge | (np.diff(mention, prepend=-1) != 0)
    reports = pl.DataFrame({"edge": edge[new_report], "reports": rows["report"].gather(mention[new_report])})
    reports = reports.set_sorted("edge").group_by("edge", maintain_order=True).agg("reports")
    surest = np.maximum.reduceat(weight[order], np.flatnonzero(new_edge)).astype(np.float64)
    first = order[new_edge]
    sex = (people["sex"] == "M").fill_null(False).to_numpy() + 2 * (people["sex"] == "F").fill_null(False).to_numpy()
    return pl.DataFrame(
        {
            "person": number[mention[new_edge]],
            "relation": sexed_words(names, relation[first], sex[relative[first]]),
            "relative": relative[first],
            "probability": np.where(surest < 1, surest.round(3).clip(max=0.999), 1.0),
            "reports": reports["reports"].list.join("; "),
        }
    )


def sexed_words(names: Sequence[str], relation: Index, sex: Index) -> pl.Series:
    """The word for each index into `names`: "half sibling" for the sex 0, "half brother" for 1, "half sister" for 2."""
    words = [word for name in names for word in (name, _sexed(name, 0), _sexed(name, 1))]
    return pl.Series(words, dtype=pl.String).gather(3 * relation + sex)


@cache
def _sexed(relation: str, female: int) -> str:
    return re.sub("|".join(_SEXED), lambda word: _SEXED[word[0]][female], relation)
