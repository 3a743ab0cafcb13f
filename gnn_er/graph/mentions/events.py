"""Each mention's event and role, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, Mask, positions
from gnn_er.graph.batches import Batch
from gnn_er.records.events import EVENTS, ROLES, SUBJECT, parse_event, parse_role
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.kinship import GENERIC
from gnn_er.records.reports import CARRIED

_SUBJECT = {act: role for act, role in SUBJECT.items() if act != "marriage"}  # whose act it is alone


@dataclass(frozen=True)
class Events:
    event: Index  # [mentions], into EVENTS; -1 where the report is no event
    role: Index  # [mentions], into ROLES; -1 for someone who is only named, as kin are

    def of(self, *events: str) -> Mask:
        return np.isin(self.event, [EVENTS.index(event) for event in events])

    def are(self, *roles: str) -> Mask:
        return np.isin(self.role, [ROLES.index(role) for role in roles])


def events_of(batch: Batch, is_self: Mask) -> Events:
    """A report's event may stand on any of its rows. Where no role is given, `self` is the one baptised or buried."""
    event = _from_column(batch, "event", parse_event, EVENTS)
    if (event < 0).all():
        return Events(event, event)
    of_report = np.full(len(batch), -1)
    np.maximum.at(of_report, batch.report, event)
    event = of_report[batch.report]
    role = _from_column(batch, "role", parse_role, ROLES)
    named = _parsed(batch.mentions["relation"], parse_role, ROLES)  # "godfather" may stand among the relations
    role = np.where(role < 0, np.where(named == ROLES.index("child"), -1, named), role)
    subject = np.array([ROLES.index(_SUBJECT[name]) if name in _SUBJECT else -1 for name in EVENTS])[event]
    role[(role == ROLES.index("child")) & (subject != role)] = -1  # a child at a burial is only kin
    has_subject = np.bincount(batch.report, role == subject)[batch.report] > 0
    role = np.where((role < 0) & is_self & ~has_subject, subject, role)
    return Events(event, np.where(event < 0, -1, role))


def _from_column(batch: Batch, meaning: str, parse: Callable[[str], str | None], names: tuple[str, ...]) -> Index:
    found = np.full(len(batch), -1)
    for header in headers_for(meaning, batch.reports.carried):
        found = np.where(found < 0, _parsed(batch.mentions[CARRIED + header], parse, names), found)
    return found


def _parsed(texts: pl.Series, parse: Callable[[str], str | None], names: tuple[str, ...]) -> Index:
    words = texts.drop_nulls().unique()
    table = [names.index(name) if (name := parse(word)) else -1 for word in words]
    return np.array([*table, -1])[positions(texts, words)]


def listings(batch: Batch) -> Index:
    """Each mention's source, as the constraints see it: two mentions with the same number are different people.

    Every mention has a number of its own where duplicates are sought. So has a witness, an informant or a bystander
    of an event, who may be named in it a second time, as the bride's father for instance.
    """
    free = np.full(len(batch), batch.reports.within)
    if headers_for("event", batch.reports.carried):
        events, terms = events_of(batch, np.zeros(len(batch), bool)), batch.reports.terms
        is_kin = batch.mentions["relation"].is_in([word for word, term in terms.items() if term != GENERIC])
        bystander = (events.event >= 0) & (events.role < 0) & ~is_kin.fill_null(False).to_numpy()
        free |= bystander | events.are("witness", "informant")
    return np.where(free, len(batch) + np.arange(len(batch)), batch.source)
