"""A result that follows a reviewer's answers: each goes to disk, and then its family is matched again."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.family.structure import MergedFamily
from gnn_er.formats.decisions import SCHEMA, overridden, read_decisions, write_decisions
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import with_links
from gnn_er.matching.learn import refit
from gnn_er.matching.method import Matched, Method
from gnn_er.matching.path import NetworkMethod
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding
from gnn_er.review.excerpt import ends_of
from gnn_er.review.page import LARGEST_PAGE
from gnn_er.runs.job import Job
from gnn_er.runs.previous import Previous
from gnn_er.runs.run import Run

UNSAVED = "unsaved-decisions.csv"
"""In the result's folder: the answers that its other files do not yet reflect."""

_ANSWERS_A_LESSON = 10  # after which the model is corrected again, and so every family matched again
_MENTIONS_A_STEP, _MOST_STEPS = 300, 100  # of that matching, which is cut short so that an answer need not wait
_RECENT, _FEW_CHANGES = 20, 1  # a review has settled when so few of its latest answers changed anyone

Family = str | None
Write = Callable[[Run, pl.DataFrame], Run]
"""Predicts from a stored run with these decisions in place of its own, writes the result and gives it."""


class LiveReview:
    """`run` is the result as it now stands. The methods are for one thread at a time."""

    def __init__(self, folder: Path, run: Run, method: Method, write: Write, learns: bool) -> None:
        self._path, self._method, self._write, self._learns = folder / UNSAVED, method, write, learns
        self._changed: deque[bool] = deque(maxlen=_RECENT)
        self._start_from(run)
        if self._path.exists():  # an earlier review was killed
            self._take(read_decisions(self._path))

    def _start_from(self, run: Run) -> None:
        self.run = self._stored = run
        self._evidence = with_links(run.reports, run.model.card.config) if run.model else run.reports
        self._sizes: dict[Family, int] = dict(run.reports.mentions["family"].value_counts().sort("family").iter_rows())
        self._unaided: dict[Family, Matched] = {}  # the answered families, as the model sees them by itself
        self._unsaved = pl.DataFrame(schema=SCHEMA)
        self._history: list[tuple[pl.DataFrame, pl.DataFrame]] = []  # each answer, and what was unsaved before it
        self._answered: set[Family] = set()  # to be matched again before anything is shown
        self._outdated: list[Family] = []  # to be matched again in idle time, with what has been learned
        self._unlearned = 0  # answers

    def answer(self, rows: list[dict[str, str]]) -> None:
        """Take one answer's rows of decisions. They are on disk when this returns."""
        answer, before = read_decisions(rows), self._unsaved
        person = dict(self.run.assignments.filter(_among(ends_of(answer))).select("mention", "person").iter_rows())
        self._take(overridden(before, answer))
        self._history.append((answer, before))
        if verdicts := _verdicts(answer):
            self._changed.append(any((person[left] == person[right]) != same for left, right, same in verdicts))

    def undo(self) -> tuple[str, ...] | None:
        """Take back the last answer since the files were written, and give its first row."""
        if not self._history:
            return None
        answer, before = self._history[-1]
        self._take(before)
        self._history.pop()
        if _verdicts(answer) and self._changed:
            self._changed.pop()
        return answer.drop("where").row(0)

    def _take(self, unsaved: pl.DataFrame) -> None:
        decisions = overridden(self._stored.decisions, unsaved)
        binding(decisions, self.run.reports.mentions)  # which refuses unknown mentions and contradictions
        if unsaved.height:
            write_decisions(unsaved, self._path)
        else:
            self._path.unlink(missing_ok=True)
        both = pl.concat([unsaved, self._unsaved]).drop("where")
        self._answered |= self._families_of(both.filter(~both.is_duplicated()))
        self._unsaved, self.run = unsaved, replace(self.run, decisions=decisions)
        self._unlearned += 1

    def current(self) -> Run:
        """The run, once the families of the latest answers have been matched again."""
        if self._answered:
            self._match_again(self._answered)
            self._answered = set()
        return self.run

    def work(self) -> bool:
        """Take one short step of learning, if there is any to take."""
        if self._outdated:
            enough, some = max(_MENTIONS_A_STEP, sum(self._sizes.values()) // _MOST_STEPS), list[Family]()
            while self._outdated and enough > 0:
                some.append(self._outdated.pop())
                enough -= self._sizes[some[-1]]
            self._match_again(some)
            return True
        if not (self._learns and self._unlearned >= _ANSWERS_A_LESSON):
            return False
        assert isinstance(self._method, NetworkMethod)
        decisions = binding(self.run.decisions, self.run.reports.mentions)
        if unseen := self._families_of(decisions) - self._unaided.keys():
            family = unseen.pop()
            self._unaided[family] = self._method(one_batch(self._reports_of([family])), None)
            return True
        correction, self._unlearned = refit(self._unaided.values(), decisions), 0
        if correction != self.run.correction:
            self.run, self._outdated = replace(self.run, correction=correction), list(self._sizes)
        return True

    def save(self) -> None:
        """Bring the result's files up to date, as `predict --previous` would."""
        if self._unsaved.height:
            self._start_from(self._write(self._stored, self.run.decisions))
            self._path.unlink(missing_ok=True)

    @property
    def progress(self) -> dict[str, Any]:
        changed, carried_over = sum(self._changed), self._history[0][1] if self._history else self._unsaved
        return {
            "unsaved": len(self._history) + _answers_in(carried_over, self.run),
            "decisions": _answers_in(self.run.decisions, self.run),
            "can_undo": bool(self._history),
            "recent": len(self._changed),
            "changed": changed,
            "has_settled": len(self._changed) == _RECENT and changed <= _FEW_CHANGES,
            "learned": self.run.learned_from,
        }

    def _families_of(self, pairs: pl.DataFrame) -> set[Family]:
        return set(self.run.reports.mentions.filter(_among(ends_of(pairs)))["family"])

    def _reports_of(self, families: Iterable[Family]) -> Reports:
        wanted = pl.Series(list(families), dtype=pl.String).implode()
        return self._evidence.only(self._evidence.mentions.filter(pl.col("family").is_in(wanted, nulls_equal=True)))

    def _match_again(self, families: Iterable[Family]) -> None:
        run, method = self.run, self._method
        reports = replace(self._reports_of(families), originals=run.reports.originals)
        ids = reports.mentions["mention"]
        method = method.with_correction(run.correction) if isinstance(method, NetworkMethod) else method
        before = Previous.of(run.assignments, run.candidates, ids)
        job = Job(method, binding(run.decisions, run.reports.mentions), before, explains=len(ids) <= LARGEST_PAGE)
        found, gone = job.run(reports, run, None), _among(before.assignments["person"], "person")

        def replaced(name: str, old_rows: pl.Expr) -> pl.DataFrame:
            return pl.concat([run.table(name).filter(~old_rows), found.table(name)], how="diagonal_relaxed")

        people, relations, conflicts = (replaced(name, gone) for name in ("people", "relations", "conflicts"))
        self.run = replace(
            run,
            assignments=replaced("assignments", gone),
            candidates=replaced("candidates", _among(ids, "left")),
            family=MergedFamily(people, relations, conflicts, pl.DataFrame()),
        )


def _among(ids: pl.Series, column: str = "mention") -> pl.Expr:
    return pl.col(column).is_in(ids.implode())


def _verdicts(answer: pl.DataFrame) -> list[tuple[str, str, bool]]:
    """The pairs that an answer decides, each with whether it is one person."""
    decided = answer.filter(pl.col("decision").is_in(["same", "different"]))
    return decided.select("left", "right", pl.col("decision") == "same").rows()


def _answers_in(decisions: pl.DataFrame, run: Run) -> int:
    """How many things these rows say. Those that give one decision on the same two people say one."""
    people = run.assignments.filter(_among(ends_of(decisions)))
    ends = [pl.col(end).replace(people["mention"], people["person"]) for end in ("left", "right")]
    return decisions.select("decision", left=pl.min_horizontal(ends), right=pl.max_horizontal(ends)).n_unique()
