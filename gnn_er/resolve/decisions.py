"""Checking that users' decisions can all hold at once."""

from collections import defaultdict, deque

import polars as pl

from gnn_er.records.errors import GnnErError

_Links = dict[str, list[tuple[str, str]]]  # mention -> (a mention said to be the same, where that was said)


def binding(decisions: pl.DataFrame, mentions: pl.DataFrame) -> pl.DataFrame:
    """The decisions that constrain a run, as left, right and match. Contradictions are errors that name the chain."""
    named = mentions.filter(pl.col("mention").is_in(pl.concat([decisions["left"], decisions["right"]]).implode()))
    home = {mention: place for mention, *place in named.select("mention", "family", "source").iter_rows()}
    links: _Links = defaultdict(list)
    apart, kept = [], []
    for left, right, decision, where in decisions.select("left", "right", "decision", "where").iter_rows():
        for mention in (left, right):
            if mention not in home:
                raise GnnErError(f"{where}: the input has no mention {mention!r}")
        together = home[left][0] == home[right][0]
        if decision == "same" and not together:
            raise GnnErError(
                f"{where}: {left!r} and {right!r} are of different families; give their reports one `family`"
            )
        if decision == "same":
            links[left].append((right, where))
            links[right].append((left, where))
        elif decision == "different":
            apart.append((left, right, where))
        kept.append(together and decision != "unsure")

    group: dict[str, str] = {}
    for start in list(links):
        if start not in group:
            sources: dict[str, str] = {}
            for mention in _routes(links, start):
                group[mention] = start
                if (other := sources.setdefault(home[mention][1], mention)) != mention:
                    cause = f"both are in the source {home[mention][1]!r}, which lists each person once"
                    raise _contradiction(links, other, mention, cause)
    for left, right, where in apart:
        if group.get(left, left) == group.get(right, right):
            raise _contradiction(links, left, right, f"{where} says that they are different")
    return decisions.filter(pl.Series(kept, dtype=pl.Boolean)).select(
        "left", "right", match=pl.col("decision") == "same"
    )


def _routes(links: _Links, start: str) -> dict[str, str]:
    """The shortest chain of "same" from `start` to each mention that it reaches."""
    routes, queue = {start: repr(start)}, deque([start])
    while queue:
        mention = queue.popleft()
        for other, where in links[mention]:
            if other not in routes:
                routes[other] = f"{routes[mention]} = {other!r} ({where})"
                queue.append(other)
    return routes


def _contradiction(links: _Links, one: str, other: str, cause: str) -> GnnErError:
    return GnnErError(f"the decisions contradict each other: {_routes(links, one)[other]}, but {cause}")
