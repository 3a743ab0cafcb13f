"""A reviewer's corrections to the merged family: who is or is not a parent, and whose value stands.

They are rows of the decisions. The reports are left as they are, so a conflict between them is still listed.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from gnn_er.records.reports import NAME_PARTS

PARENT, NOT_PARENT, USE = "parent", "not parent", "use "
REVIEWER = "reviewer"  # in place of the reports of a corrected link
CHOSEN_COLUMNS = (*NAME_PARTS, "suffix", "sex")
CHOSEN_EVENTS = ("birth", "baptism", "death", "burial", "cremation")
CHOICES = tuple(USE + name for name in (*CHOSEN_COLUMNS, *CHOSEN_EVENTS, "health"))
CORRECTIONS = (PARENT, NOT_PARENT, *CHOICES)

NO_DECISIONS = pl.DataFrame(schema=dict.fromkeys(("left", "right", "decision"), pl.String))

_ENDS = ["person", "relative"]


def corrections_in(decisions: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The corrections among these mentions, in order, with their people's numbers as `number` and `other`."""
    found = decisions.filter(pl.col("decision").is_in(CORRECTIONS))
    found = found.join(rows.select("number", left="mention"), "left", maintain_order="left")
    return found.join(rows.select(other="number", right="mention"), "right", maintain_order="left")


def with_corrected_parents(relations: pl.DataFrame, corrections: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Put each corrected link in place of what the reports say. A new parent displaces any other of the same sex.

    A link that is denied stays as a row of probability 0, so that the pedigree does not infer it again.
    """
    links = corrections.filter(pl.col("decision").is_in([PARENT, NOT_PARENT]) & (pl.col("number") != pl.col("other")))
    if links.is_empty():
        return relations
    sexes = rows.group_by(relative=pl.col("number").cast(pl.Int64)).agg(pl.col("sex").drop_nulls().mode().min())
    links = links.select(person="number", relation="decision", relative="other").cast(dict.fromkeys(_ENDS, pl.Int64))
    links = links.unique(_ENDS, keep="last", maintain_order=True).join(sexes, "relative", maintain_order="left")
    told = pl.concat(
        [relations.filter(relation=PARENT)[_ENDS], _turned(relations.filter(relation="child")), links[_ENDS]]
    )
    named = links.filter(relation=PARENT).unique(["person", "sex"], keep="last").select("person", "sex", new="relative")
    displaced = told.join(sexes, "relative").join(named, ["person", "sex"]).filter(pl.col("relative") != pl.col("new"))
    links = links.filter(pl.col("relation") == NOT_PARENT).vstack(
        links.filter(relation=PARENT).join(displaced, _ENDS, "anti", maintain_order="left")
    )
    gone = pl.concat([links[_ENDS], displaced[_ENDS]])
    gone = pl.concat([gone.with_columns(relation=pl.lit(PARENT)), _turned(gone).with_columns(relation=pl.lit("child"))])
    added = links.drop("sex").with_columns(
        probability=(pl.col("relation") == PARENT).cast(pl.Float64), reports=pl.lit(REVIEWER)
    )
    kept = relations.join(gone, [*_ENDS, "relation"], "anti", maintain_order="left")
    return pl.concat([kept, added], how="diagonal").sort("person", "relation", "relative")


def _turned(links: pl.DataFrame) -> pl.DataFrame:
    return links.select(person="relative", relative="person")


def _latest(corrections: pl.DataFrame, names: Sequence[str]) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each of these columns or events that has a choice, with the mention that was chosen last for each person."""
    made = set(corrections["decision"])
    for name in names:
        if USE + name in made:
            chosen = corrections.filter(decision=USE + name).unique("number", keep="last")
            yield name, chosen.select("number", mention="left")


def with_chosen_votes(votes: pl.DataFrame, decisions: pl.DataFrame) -> pl.DataFrame:
    """The votes on health, less those on any topic (`cell`) where a mention that a reviewer chose has one."""
    chosen = decisions.filter(decision=USE + "health")["left"].unique(maintain_order=True)
    if chosen.is_empty():
        return votes
    rank = pl.col("mention").replace_strict(chosen, range(1, len(chosen) + 1), default=0)  # the latest is highest
    return votes.filter(rank == rank.max().over("cell"))


def with_chosen_values(people: pl.DataFrame, corrections: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The people, in the order of their numbers, with each name or sex that a reviewer chose."""
    for name, chosen in _latest(corrections, CHOSEN_COLUMNS):
        values = chosen.join(rows.select("mention", name), "mention").drop("mention")
        people = people.with_row_index("number").update(values, "number").drop("number")
    return people


def with_chosen_events(facts: pl.DataFrame, corrections: pl.DataFrame) -> pl.DataFrame:
    """The facts, of which only the chosen mention's are `preferred` where a reviewer chose."""
    for kind, chosen in _latest(corrections, CHOSEN_EVENTS):
        mention = pl.col("number").replace_strict(chosen["number"], chosen["mention"], default=None)
        outranked = (pl.col("kind") == kind) & (pl.col("mention") != mention)
        facts = facts.with_columns(pl.col("preferred") & ~outranked.fill_null(False))
    return facts
