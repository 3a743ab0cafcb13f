"""From accepted pairs to people: the pairs join groups of mentions, best first, unless a constraint forbids it."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, components, cycles, occurrences, pack, sigmoid, unpack
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.pair_graph import PairGraph
from gnn_er.records.errors import warn
from gnn_er.resolve.constraints import REASONS, Constraints, Reason, bounds_of_people
from gnn_er.resolve.groups import Groups, Votes
from gnn_er.resolve.identifying_evidence import has_identifying_evidence
from gnn_er.resolve.known import Known


def people_from(
    profiles: Profiles,
    constraints: Constraints,
    graph: PairGraph,
    logit: Floats,
    accepted: Index,
    dropped: tuple[Index, Index],
    least: float,
) -> tuple[Index, Index]:
    """As `join_people`, from the accepted pairs of a graph, and with a refusal for each of the graph's pairs.

    Two groups join only if the pairs between them average a probability of `least`. The `dropped` ones count as 0.
    """
    refusals = np.full(len(graph.left), -1)
    left, right = graph.left[accepted], graph.right[accepted]
    other_evidence = graph.has_own_evidence[accepted] | (graph.decided[accepted] > 0)
    has_evidence = has_identifying_evidence(profiles, left, right, other_evidence)
    if len(has_evidence) and not has_evidence.any():
        warn("mentions with no name are matched only within a family: say which belong together in a `family` column")
    refusals[accepted] = REASONS.index(Reason.NO_GROUNDS)
    votes = None
    if least:
        linked = _linked(constraints, left, right)
        # No others can ever lie between two groups that may join.
        counted = np.flatnonzero(linked.take(dropped[0]) == linked.take(dropped[1]))
        dropped = dropped[0][counted], dropped[1][counted]
        probability = np.append(sigmoid(logit).astype(np.float32), np.zeros(len(dropped[0]), np.float32))
        votes = Votes(np.append(graph.left, dropped[0]), np.append(graph.right, dropped[1]), probability, least)
    person, refusals[accepted[has_evidence]] = join_people(constraints, left[has_evidence], right[has_evidence], votes)
    return person, np.where(person[graph.left] == person[graph.right], -1, refusals)


def join_people(constraints: Constraints, left: Index, right: Index, votes: Votes | None = None) -> tuple[Index, Index]:
    """For each mention the lowest mention of its person, and for each pair what refused it (see `refusal`), or -1.

    The pairs come best first. Most connected components break no rule and are people as they stand. The others are
    built pair by pair.
    """
    start, refusals = constraints.known.group, np.full(len(left), -1)
    everyone = np.arange(len(start))
    person = _linked(constraints, left, right)

    def rebuild(redo: Mask, ties: Mask | None = None) -> None:
        people = Groups(constraints, np.where(redo, start, person), redo, ties)
        if votes and ties is None:
            people.count(votes, redo[votes.left] & (person[votes.left] == person[votes.right]))
        rows = np.flatnonzero(redo[left] & (person[left] == person[right]))
        for row, one, other in zip(rows.tolist(), left[rows].tolist(), right[rows].tolist(), strict=True):
            if reason := people.refusal(one, other):
                refusals[row] = REASONS.index(reason)
            else:
                people.join(one, other)
        person[redo] = people.lowest(everyone[redo])

    redo = _impossible(constraints, person)
    if votes:
        weak = votes.left[(person[votes.left] == person[votes.right]) & (votes.probability < votes.least)]
        redo |= np.isin(person, person[weak])
    if redo.any():
        rebuild(redo)
    # Ties between people can be checked only once the people are built. Splitting a person breaks no further tie.
    ties = constraints.ties
    if (faulty := _new_faults(constraints, start, person)).any():
        rebuild(np.isin(person, person[np.append(ties.younger[faulty], ties.elder[faulty])]), faulty)
    return person, refusals


def _linked(constraints: Constraints, left: Index, right: Index) -> Index:
    """The connected components of these pairs and of those that are known to be one person."""
    start = constraints.known.group
    return components(len(start), np.append(left, np.arange(len(start))), np.append(right, start))


def join_unless_apart(known: Known, left: Index, right: Index) -> Index:
    """As `join_people`, with no rule but that a source lists a person once and that decisions hold."""
    return join_people(Constraints.only_known(known), left, right)[0]


def why_apart(constraints: Constraints, person: Index, one: int, other: int) -> Reason | None:
    """The constraint, if any, that forbids joining the people of two mentions."""
    joined = np.where(person == person[other], person[one], person)
    faulty, ties = _new_faults(constraints, person, joined), constraints.ties
    concerned = np.concatenate([[one, other], ties.younger[faulty], ties.elder[faulty]])
    return Groups(constraints, person, np.isin(person, person[concerned]), faulty).refusal(one, other)


def _impossible(constraints: Constraints, person: Index) -> Mask:
    """The mentions of people who break a constraint, or who need the checks that only `Groups` makes."""
    low, high = bounds_of_people(constraints.low, constraints.high, person)
    broken = (low > high).any(0) | (occurrences(pack(person, constraints.known.source)) > 1)
    broken |= np.bincount(person, ~np.isnan(constraints.delivery))[person] > 1
    broken[list(constraints.alternative_birth_years)] = True
    one, other = unpack(np.append(constraints.known.apart, constraints.related))
    broken[one[person[one] == person[other]]] = True
    return np.isin(person, person[broken])


def _new_faults(constraints: Constraints, before: Index, after: Index) -> Mask:
    """The ties that one grouping into people makes impossible, and that an earlier one did not."""
    faulty = _impossible_ties(constraints, after)
    return faulty & ~_impossible_ties(constraints, before) if faulty.any() else faulty


def _impossible_ties(constraints: Constraints, person: Index) -> Mask:
    """The ties whose two people do not fit each other in age, or that lie on a cycle of ancestors."""
    younger, elder, least, most, parent, outlives = constraints.ties
    low, high = bounds_of_people(constraints.low[: DEATH + 1], constraints.high[: DEATH + 1], person)
    faulty = (high[BIRTH, younger] - low[BIRTH, elder] < least) | (low[BIRTH, younger] - high[BIRTH, elder] > most)
    faulty |= low[BIRTH, younger] + outlives > high[DEATH, elder]
    faulty[parent] |= cycles(person[younger[parent]], person[elder[parent]]) >= 0
    return faulty
