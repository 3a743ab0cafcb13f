"""What the live page is sent for each of its views: a family, the head of the queue, or the people of a search."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import polars as pl

from gnn_er.graph.arrays import Index
from gnn_er.review.content import content
from gnn_er.review.excerpt import around, excerpt, whole_people
from gnn_er.review.listing import ORDERS, families_table, listed_families
from gnn_er.review.page import about_of, nobody, with_people
from gnn_er.runs.overview import overview_of
from gnn_er.runs.questions import queue
from gnn_er.runs.run import Run

_QUESTIONS_SENT = 12  # a screenful of the list
_FAMILIES_LISTED = 200  # in each order; search finds the others
_ENDS = ["left", "right"]

Tables = Mapping[str, pl.DataFrame]


class Views:
    """Of a run as it stands. What several views share is worked out when the first needs it."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._queue = queue(run.candidates, run.assignments, run.decisions).with_row_index("place")

    def about(self, live: Mapping[str, Any]) -> dict[str, Any]:
        return about_of(self.run, overview_of(self.run)) | {"live": {**live, "questions": self._queue.height}}

    def questions(self, mentions: pl.Series) -> Tables:
        """The first questions, and the people of these mentions."""
        is_wanted = pl.all_horizontal(pl.col(_ENDS).is_in(mentions.implode()))
        reports, pairs = excerpt(
            self.run, self._queue.filter((pl.col("place") < _QUESTIONS_SENT) | is_wanted), mentions
        )
        return content(reports, nobody(self.run), pairs, also=mentions)

    def people(self, mentions: pl.Series) -> Tables:
        reports = around(self.run, whole_people(mentions, self.run.assignments))
        return content(reports, nobody(self.run), self._pairs(mentions.clear()), also=mentions)

    def family(self, mention: str) -> Tables:
        """The family of this mention, or else the one with most to check, and a `listing` of others."""
        run, families = self._whole, self._families.with_row_index("listed")
        mentions, ids = run.reports.mentions, run.family.people["person"]
        person = mentions.filter(mention=mention)["person"]
        number = self._listed[ids.index_of(person[0])] if len(person) else families["need"].arg_max()
        people = ids.filter(self._listed == number)
        own = mentions.filter(pl.col("person").is_in(people.implode()))["mention"]
        tables = content(run.reports, run.family.only(people), self._pairs(own))
        is_first = (pl.col(order).rank("ordinal", descending=True) <= _FAMILIES_LISTED for order in ORDERS)
        listing = families.filter(pl.any_horizontal(is_first)).with_columns(of=pl.lit(families.height))
        return {**tables, "families": families.filter(listed=number), "listing": listing}

    def _pairs(self, mentions: pl.Series) -> pl.DataFrame:
        pairs = self.run.candidates.filter(pl.any_horizontal(pl.col(_ENDS).is_in(mentions.implode())))
        return pairs.join(self._queue, _ENDS, "left")

    @cached_property
    def _whole(self) -> Run:
        reports, family = with_people(self.run)
        return replace(self.run, reports=reports, family=family)

    @cached_property
    def _listed(self) -> Index:
        return listed_families(self._whole.reports.mentions, self._whole.family)

    @cached_property
    def _families(self) -> pl.DataFrame:
        asked = self._queue.join(self.run.candidates, _ENDS)
        return families_table(self._whole.reports.mentions, self._whole.family, self._listed, asked)
