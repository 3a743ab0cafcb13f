"""Checking that users' decisions can all hold at once."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import ENDS_IN_ORDER, FULL_NAME, Reports

_Links = dict[str, list[tuple[str, str]]]  # mention -> (a mention said to be the same, where that was said)


def binding(decisions: pl.DataFrame, mentions: pl.DataFrame) -> pl.DataFrame:
    """The decisions that constrain a run, as left, right and match. Contradictions are errors that name the chain."""
    named = mentions.filter(pl.col("mention").is_in(pl.concat([decisions["left"], decisions["right"]]).implode()))
    home = dict(named.select("mention", "family").iter_rows())
    apart, kept = [], []
    for left, right, decision, where in decisions.select("left", "right", "decision", "where").iter_rows():
        for mention in (left, right):
            if mention not in home:
                raise GnnErError(f"{where}: the input has no mention {mention!r}")
        together = home[left] == home[right]
        if decision in ("same", "parent") and not together:
            raise GnnErError(
                f"{where}: {left!r} and {right!r} are of different families; give their reports one `family`"
            )
        if decision == "different":
            apart.append((left, right, where))
        kept.append(together and decision in ("same", "different"))

    links, group = _joined(decisions)
    for left, right, where in apart:
        if group.get(left, left) == group.get(right, right):
            raise _contradiction(links, left, right, f"{where} says that they are different")
    constraints = decisions.filter(pl.Series(kept, dtype=pl.Boolean))
    return constraints.select("left", "right", match=pl.col("decision") == "same")


def with_labels(reports: Reports, labels: pl.DataFrame) -> Reports:
    """Put the labels into `pairs`, in place of any that it has for the same pairs."""
    labels = labels.with_columns(**ENDS_IN_ORDER).unique(["left", "right"]).rename({"match": " decided"})
    pairs = reports.pairs.with_columns(**ENDS_IN_ORDER).join(labels, ["left", "right"], "full", coalesce=True)
    return replace(reports, pairs=pairs.with_columns(match=pl.coalesce(" decided", "match")).drop(" decided"))


def warn_of_fused(decisions: pl.DataFrame, mentions: pl.DataFrame) -> None:
    """Say so where decisions make one person of two whom a source lists apart, as two answers can do unseen."""
    group = _joined(decisions)[1]
    named = mentions.filter(pl.col("mention").is_in(list(group))).sort("mention")
    who = pl.concat_str(FULL_NAME, pl.format("({})", "mention"), separator=" ", ignore_nulls=True)
    listed = named.group_by("source", pl.col("mention").replace(group), maintain_order=True).agg(who=who)
    if len(fused := listed.filter(pl.col("who").list.len() > 1)):
        source, _, people = fused.row(0)
        others = f" The same holds for {fused.height - 1:,} more." * (fused.height > 1)
        warn(f"the decisions make one person of {' and '.join(people[:2])}, whom {source} lists separately.{others}")


def _joined(decisions: pl.DataFrame) -> tuple[_Links, dict[str, str]]:
    """The links of the "same" decisions, and for each mention in them the first of its group."""
    links: _Links = defaultdict(list)
    for left, right, where in decisions.filter(decision="same").select("left", "right", "where").iter_rows():
        links[left].append((right, where))
        links[right].append((left, where))
    group: dict[str, str] = {}
    for start in list(links):
        if start not in group:
            group |= dict.fromkeys(_chains(links, start), start)
    return links, group


def _chains(links: _Links, start: str) -> dict[str, str]:
    """For each mention that "same" decisions connect to `start`, the shortest chain of them, as text for a message."""
    chains, queue = {start: repr(start)}, [start]
    for mention in queue:  # breadth first: the queue grows as we go
        for other, where in links[mention]:
            if other not in chains:
                chains[other] = f"{chains[mention]} = {other!r} ({where})"
                queue.append(other)
    return chains


def _contradiction(links: _Links, one: str, other: str, cause: str) -> GnnErError:
    return GnnErError(f"the decisions contradict each other: {_chains(links, one)[other]}, but {cause}")
