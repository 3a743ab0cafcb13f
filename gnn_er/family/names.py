"""Choosing each person's name whole from those of their mentions, and telling a birth name from a married one."""

import polars as pl

from gnn_er.family.agreement import names_conflict
from gnn_er.family.structure import EXES, LIKELY, SPOUSES

WHOLE_NAME = ("first_name", "middle_name", "last_name", "second_last_name")
_INITIALS = r"^(\p{Cased}[. ]+)*\p{Cased}\.?$"
ONE_CASE = r"^(\P{Ll}*|\P{Lu}*)$"


def with_birth_names(rows: pl.DataFrame, relations: pl.DataFrame) -> pl.DataFrame:
    """The mentions, with a birth name moved from `last_name` to `maiden_name` where another gives a married name.

    A married name is one that a report gives beside a maiden name, or one that her husband bears and her father does
    not. `married` marks the mentions with her husband's, and `guessed_maiden` a birth name that is only inferred.
    """
    last, maiden = (pl.col(name).str.to_lowercase() for name in ("last_name", "maiden_name"))
    women = rows.filter(pl.col("sex").max().over("number") == "F")
    renamed = women.select("number", key=last).drop_nulls().unique().filter(pl.col("number").is_duplicated())
    kin = relations.filter(pl.col("probability") >= LIKELY).cast({"person": pl.UInt32, "relative": pl.UInt32})
    kin = kin.join(renamed, left_on="person", right_on="number", how="semi")
    men = rows.filter(pl.col("sex").ne_missing("F")).select(relative="number", key=last).drop_nulls().unique()
    borne = kin.join(men, "relative").select("relation", "key", number="person")
    husbands = borne.filter(pl.col("relation").is_in(SPOUSES + EXES))
    married = husbands.join(borne.filter(relation="parent"), ["number", "key"], "anti").select("number", "key").unique()
    pairs = renamed.join(married, "number", suffix="_married")
    alike = [not names_conflict(*pair) for pair in pairs.select("key", "key_married").iter_rows()]
    married = pairs.filter(pl.Series(alike, dtype=pl.Boolean)).select("number", "key", married=True).unique()
    rows = rows.with_columns(key=last).join(married, ["number", "key"], "left", maintain_order="left").drop("key")
    rows = rows.with_columns(married=pl.col("married").fill_null(False))

    stated = maiden.first(ignore_nulls=True).over("number")
    guessed = stated.is_null() & pl.col("married").any().over("number") & ~pl.col("married") & last.is_not_null()
    rows = rows.with_columns(guessed_maiden=guessed, is_maiden=(last == stated).fill_null(False))
    moved = pl.col("guessed_maiden") | (
        pl.col("is_maiden") & (last.is_not_null() & ~pl.col("is_maiden")).any().over("number")
    )
    return rows.with_columns(
        last_name=pl.when(~moved).then("last_name"),
        maiden_name=pl.col("maiden_name").fill_null(pl.when(moved).then("last_name")),
    ).drop("is_maiden")


def whole_names(rows: pl.DataFrame) -> pl.DataFrame:
    """`number` and WHOLE_NAME for each person whose mentions differ in them.

    The name is the base's, or that of the mention whose first name and surname most others share. Another mention
    supplies a part that it lacks or gives as an initial, unless it has that word already: files split names
    in different ways.
    """
    names = rows.group_by("number", *WHOLE_NAME).agg(pl.col("in_base").any(), count=pl.len())
    names = names.filter(pl.col("number").is_duplicated())
    text = pl.concat_str(WHOLE_NAME, separator=" ", ignore_nulls=True)

    def support(part: str) -> pl.Expr:
        is_word = ~pl.col(part).str.contains(_INITIALS)
        return pl.when(is_word).then(pl.col("count").sum().over("number", pl.col(part).str.to_lowercase())).otherwise(0)

    merits = {
        "in_base": pl.col("in_base"),
        "support": support("first_name") + support("last_name"),
        "parts": pl.sum_horizontal(pl.col(WHOLE_NAME).is_not_null()),
        "mixed_case": ~text.str.contains(ONE_CASE),
        "count": pl.col("count"),
        "length": text.str.len_bytes(),
    }
    best_first = (
        names.lazy()
        .with_columns(**merits, letters=text.str.to_lowercase().str.replace_all(r"[\W_]", ""))
        .sort("number", *merits, *WHOLE_NAME, descending=[False, *(True for _ in merits), *(False for _ in WHOLE_NAME)])
        .with_columns(pl.col(*WHOLE_NAME, "letters").first().over("number").name.prefix("chosen_"))
    )
    chosen = [f"chosen_{part}" for part in WHOLE_NAME]
    for part in ("last_name", "first_name", "second_last_name", "middle_name"):  # the parts that matter most go first
        own, offered = pl.col(f"chosen_{part}"), pl.col(part)
        spells_out = own.str.contains(_INITIALS) & ~offered.str.contains(_INITIALS)
        spells_out &= offered.str.head(1).str.to_lowercase() == own.str.head(1).str.to_lowercase()
        is_new = ~has_words(chosen, offered) & (pl.col("letters") != pl.col("chosen_letters"))
        filler = pl.when((own.is_null() | spells_out) & is_new).then(offered).first(ignore_nulls=True).over("number")
        best_first = best_first.with_columns(filler.fill_null(own).alias(f"chosen_{part}"))
    one_each = best_first.filter(pl.col("number").is_first_distinct())
    return one_each.select("number", **dict(zip(WHOLE_NAME, chosen, strict=True))).collect(engine="in-memory")


def has_words(parts: list[str], words: pl.Expr) -> pl.Expr:
    """Whether the name that these columns make has these words in it, in any case."""
    name = pl.concat_str(pl.lit(""), *parts, pl.lit(""), separator=" ", ignore_nulls=True)
    return name.str.to_lowercase().str.contains(" " + words.str.to_lowercase() + " ", literal=True)
