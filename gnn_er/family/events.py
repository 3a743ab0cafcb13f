"""Which facts are accounts of one event, and the date and place that they give it together."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.family.agreement import date_covers, dates_conflict
from gnn_er.family.structure import ATTENDANCES, ONCE
from gnn_er.graph.arrays import firsts
from gnn_er.records.places import place_covers
from gnn_er.records.spans import ANY_TIME, date_span, span_of

_SAID = ("value", "date", "place", "inferred")
_TOPIC = ("number", "other", "kind")  # what two accounts of one event have in common
_STAGES = {"birth": -2, "baptism": -1, "death": 1, "burial": 2, "cremation": 2}  # of a life; all else is 0
_MOST_RIVALS = 100  # events that an account is compared with, which keeps the time linear


class _Account(NamedTuple):
    """What some facts say in the same words."""

    value: str | None
    date: str | None
    place: str | None
    inferred: bool
    support: int  # how many facts
    preferred: bool
    cited: bool
    in_tree: bool
    in_base: bool

    def merit(self) -> tuple:
        """Higher for the account to believe: a stated date, an exact one, most records, the sharpest, the earliest."""
        start, end = span_of(self.date)
        is_exact = (start, end) != ANY_TIME and not (self.date or "").startswith(("ABT", "BEF", "AFT", "BET"))
        is_stated = bool(self.date) and not self.inferred
        first = self.in_base and is_stated, self.preferred  # the user's own date, and then each record's first
        return *first, is_stated, is_exact, bool(self.date), self.in_base, self.support, start - end, self.cited, -start


@dataclass(slots=True)
class _Event:
    said: _Account
    accounts: list[int]


def with_events(facts: pl.DataFrame) -> pl.DataFrame:
    """The facts in order, with the columns of their events. `number` and `other` are the numbers of two people."""
    number, other = pl.col("number"), pl.when(pl.col("other") != pl.col("number")).then("other")
    turned = (other < number) & ~pl.col("kind").is_in(ATTENDANCES)  # a couple's facts stand with its first person
    facts = facts.with_columns(
        number=pl.when(turned).then(other).otherwise(number), other=pl.when(turned).then(number).otherwise(other)
    )
    facts = _without_births_told_by_baptisms(facts).with_row_index("fact")
    facts = facts.with_columns(account=pl.col("fact").first().over(*_TOPIC, *_SAID))
    facts = facts.join(_compared(facts), "account", "left", maintain_order="left")
    compared = pl.col("rank").is_not_null()
    facts = facts.with_columns(
        *(pl.when(compared).then(f"event_{name}").otherwise(name).alias(f"event_{name}") for name in _SAID),
        account=pl.col("leader").fill_null(pl.col("account")),
        stage=pl.col("kind").replace_strict(_STAGES, default=0, return_dtype=pl.Int8),
        rank=pl.when(pl.col("kind").is_in(ONCE)).then("rank").fill_null(0),
    )
    start, _ = date_span(facts["event_date"].set(facts["stage"] != 0, None))
    facts = facts.with_columns(start=np.where(np.isinf(start), np.inf, start))
    order = ("number", "stage", "rank", "start", "kind", "other", "event_value", "event_place", "account")
    facts = facts.sort(*order, "position", "line")
    counted, is_first = facts["account"].rle_id().to_numpy(), firsts(facts["number"].to_numpy())
    event = counted - np.maximum.accumulate(np.where(is_first, counted, 0))
    return facts.with_columns(event=event).drop("fact", "account", "leader", "stage", "rank", "start")


def _without_births_told_by_baptisms(facts: pl.DataFrame) -> pl.DataFrame:
    """A year of birth that is worked out from an age adds nothing to a baptism of about that time."""
    baptisms = facts.filter(pl.col("kind") == "baptism").drop_nulls("date")
    if baptisms.is_empty() or not facts["inferred"].any():
        return facts
    baptised = np.full(int(facts["number"].to_numpy().max()) + 1, np.inf)
    np.minimum.at(baptised, baptisms["number"].to_numpy(), date_span(baptisms["date"]).start)
    (start, end), day = date_span(facts["date"]), baptised[facts["number"].to_numpy()]
    needless = facts["inferred"] & pl.Series((start <= day) & (day <= end))
    facts = facts.with_columns(pl.when(~needless).then("date").alias("date"), inferred=pl.col("inferred") & ~needless)
    return facts.filter(~needless | pl.col("place").is_not_null())


def _compared(facts: pl.DataFrame) -> pl.DataFrame:
    """For each account that has a rival: its event's `rank` and values, and the account that is its `leader`."""
    # Two censuses, or the homes that two acts give, are two events without a closer look.
    may_agree = pl.col("kind").is_in(ONCE) | pl.col("record").is_not_null() | pl.col("date").is_null()
    rivalled = (pl.col("account").min() != pl.col("account").max()) & may_agree.any()
    accounts = (
        facts.lazy()
        .filter(rivalled.over(_TOPIC))
        .group_by("account")
        .agg(
            pl.col(*_TOPIC, *_SAID).first(),
            pl.col("position").min(),
            pl.col("preferred", "cited", "in_base").any(),
            support=pl.len(),
            in_tree=pl.col("record").is_not_null().any(),
        )
        .sort(*_TOPIC, "position", "account")
        .collect(engine="in-memory")
    )
    listed = accounts.select(_Account._fields).rows()
    starts = np.flatnonzero(firsts(accounts.select(pl.struct(_TOPIC).rle_id()).to_series().to_numpy())).tolist()
    once = accounts["kind"].is_in(ONCE).to_list()
    found: list[tuple] = []
    for start, end in zip(starts, [*starts[1:], len(listed)], strict=False):
        found += _events_of(tuple(listed[start:end]), once[start])
    schema = {"rank": pl.UInt32(), **{f"event_{name}": facts.schema[name] for name in _SAID}}
    events = pl.DataFrame(dict(zip(schema, zip(*found, strict=True), strict=False)) or None, schema)
    events = accounts.select("account", *_TOPIC).hstack(events)
    return events.with_columns(leader=pl.col("account").first().over(*_TOPIC, "rank")).drop(_TOPIC)


@lru_cache(maxsize=1 << 16)
def _events_of(rows: tuple[tuple, ...], once: bool) -> list[tuple]:
    """For each of these rival accounts, the rank and the values of its event."""
    accounts = [_Account(*row) for row in rows]
    events: list[_Event] = []
    has_trees = any(account.in_tree for account in accounts)
    for k in sorted(range(len(accounts)), key=lambda k: accounts[k].merit(), reverse=True):
        # What an act or a census dates is an event of its own, unless a tree tells of it too.
        is_own = accounts[k].date and not (once or has_trees)
        for event in () if is_own else events[:_MOST_RIVALS]:
            if both := _together(event.said, accounts[k], once):
                event.said = both
                event.accounts.append(k)
                break
        else:
            events.append(_Event(accounts[k], [k]))
    events.sort(key=lambda event: event.said.merit(), reverse=True)
    found = {k: (rank, *event.said[: len(_SAID)]) for rank, event in enumerate(events) for k in event.accounts}
    return [found[k] for k in range(len(accounts))]


def _together(one: _Account, other: _Account, once: bool) -> _Account | None:
    """Two accounts as one, if they agree. Of events that recur, one must say all that the other does."""
    ours, theirs = _says_all_of(one, other), _says_all_of(other, one)
    if other.inferred and one.date and not dates_conflict(one.date, other.date or "") and not theirs[1]:
        ours = (ours[0], True, ours[2])  # an age fits any date that is near enough
    if not (all(a or b for a, b in zip(ours, theirs, strict=True)) if once else all(ours) or all(theirs)):
        return None
    valued, dated, placed = (one if kept else other for kept in ours)
    if ours[2] and theirs[2] and len(other.place or "") > len(one.place or ""):
        placed = other  # of two spellings, the one that is written out
    return _Account(
        valued.value,
        dated.date,
        placed.place,
        dated.inferred,
        one.support + other.support,
        one.preferred or other.preferred,
        one.cited or other.cited,
        one.in_tree or other.in_tree,
        one.in_base or other.in_base,
    )


def _says_all_of(sharp: _Account, vague: _Account) -> tuple[bool, bool, bool]:
    """For the value, the date and the place, whether `vague` adds nothing to `sharp`."""
    return (
        not vague.value or vague.value.casefold() == (sharp.value or "").casefold(),
        not vague.date or (sharp.date is not None and date_covers(vague.date, sharp.date)),
        not vague.place or (sharp.place is not None and place_covers(vague.place, sharp.place)),
    )
