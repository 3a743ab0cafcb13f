"""From accepted pairs to people: the pairs join groups of mentions, best first, unless a constraint forbids it."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, components, cycles, find, occurrences, pack, unpack
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import warn
from gnn_er.resolve.constraints import Constraints, bounds_of_people
from gnn_er.resolve.couples import half_siblings_parents, may_break_a_rule, plain_from, unnamed_parents
from gnn_er.resolve.groups import NO_VOTES, Groups, Votes
from gnn_er.resolve.identifying_evidence import has_identifying_evidence
from gnn_er.resolve.known import Known
from gnn_er.resolve.reasons import REASONS, Reason, Refusal


def people_from(
    profiles: Profiles,
    constraints: Constraints,
    scored: Votes,
    accepted: Index,
    other_evidence: Mask,
    dropped: tuple[Index, Index],
    threshold: float,
) -> tuple[Index, Index]:
    """As `join_people`, from the `accepted` ones of the scored pairs, and with a refusal for each of the scored.

    The `dropped` pairs vote with a probability of 0. For `other_evidence`, see `has_identifying_evidence`.
    """
    accepted, probability = _with_unnamed_parents(profiles, scored, accepted)
    left, right = scored.left[accepted], scored.right[accepted]
    has_evidence = has_identifying_evidence(profiles, left, right, other_evidence[accepted])
    if len(has_evidence) and not has_evidence.any():
        warn("mentions with no name are matched only within a family: say which belong together in a `family` column")
    children = half_siblings_parents(profiles, left, right)
    guessed = (children[0] >= 0) & (probability[accepted] < plain_from(1))
    refusals = np.full((3, len(probability)), -1, np.int32)
    refusals[0, accepted] = np.where(guessed, REASONS.index(Reason.HALF_SIBLINGS), REASONS.index(Reason.NO_GROUNDS))
    refusals[1:, accepted[guessed]] = children[:, guessed]

    kept = has_evidence & ~guessed
    # No other dropped pairs can ever lie between two groups that may join.
    against = Votes(*dropped, np.zeros(len(dropped[0]), np.float32), 0).within(_linked(constraints, left, right))
    ends = np.append(scored.left, against.left), np.append(scored.right, against.right)
    votes = Votes(*ends, np.append(probability, against.probability), scored.least)
    person, refusals[:, accepted[kept]] = join_people(constraints, left[kept], right[kept], votes)
    # A pair that lost the 1:1 assignment lost it to a mention of the same source.
    lost = np.flatnonzero((refusals[0] < 0) & (probability >= threshold))
    listed = pack(person, constraints.known.source)
    order = np.argsort(listed)
    for one, other in ((scored.left[lost], scored.right[lost]), (scored.right[lost], scored.left[lost])):
        rows, at = find(listed[order], pack(person[one], constraints.known.source[other]))
        refusals[0, lost[rows]], refusals[1, lost[rows]] = REASONS.index(Reason.SOURCE), order[at]
    refusals[:, person[scored.left] == person[scored.right]] = -1
    return person, refusals


def _with_unnamed_parents(profiles: Profiles, scored: Votes, accepted: Index) -> tuple[Index, Floats]:
    """The accepted pairs and then their parents', where no names can tell; and each pair's probability as a vote.

    One person has one father, so the two fathers are at least as likely to be one as the two children are.
    """
    probability, children = scored.probability.copy(), accepted
    while len((parents := unnamed_parents(profiles, scored.left[children], scored.right[children]))[0]):
        keys, first = np.unique(parents[0], return_index=True)
        rows, at = find(keys, pack(scored.left, scored.right))
        is_new = ~np.isin(rows, accepted)
        rows, child = rows[is_new], parents[1][first[at[is_new]]]
        probability[rows] = np.maximum(probability[rows], probability[children[child]])
        children = rows[np.argsort(child, kind="stable")]
        accepted = np.append(accepted, children)
    return accepted, probability


def join_people(constraints: Constraints, left: Index, right: Index, votes: Votes = NO_VOTES) -> tuple[Index, Index]:
    """For each mention the lowest mention of its person, and for each pair a `Refusal` or -1, as [3, pairs].

    The pairs come best first. Most connected components break no rule and are people as they stand. The others are
    built pair by pair. Splitting one person may give another two fathers or two wives, so that one is built again too.
    """
    start, refusals = constraints.known.group, np.full((3, len(left)), -1)
    everyone, ties = np.arange(len(start)), constraints.ties
    person = _linked(constraints, left, right)
    votes = votes.within(person)

    def rebuild(redo: Mask, faulty: Mask | None = None) -> None:
        """Build these people again, and then those of their kin who may now break a rule, until nothing changes."""
        while redo.any():
            people = Groups(constraints, np.where(redo, start, person), person, redo, faulty)
            people.count(votes.within(np.where(redo, person, -1 - everyone)))
            rows = np.flatnonzero(redo[left] & (person[left] == person[right]))
            for row, one, other in zip(rows.tolist(), left[rows].tolist(), right[rows].tolist(), strict=True):
                if people.group[one] is people.group[other]:
                    continue
                if refusal := people.refusal(one, other):
                    refusals[:, row] = refusal.row
                else:
                    people.join(one, other)
            before = person.copy()
            person[redo] = people.lowest(everyone[redo])
            redo, faulty = may_break_a_rule(constraints.bonds, person, person != before), None

    weak = np.isin(person, person[votes.left[votes.probability < votes.least]])
    rebuild(_impossible(constraints, person) | weak | may_break_a_rule(constraints.bonds, person, everyone >= 0))
    # Ties between people can be checked only once the people are built. Splitting a person breaks no further tie.
    faulty = _new_faults(constraints, start, person)
    rebuild(np.isin(person, person[np.append(ties.younger[faulty], ties.elder[faulty])]), faulty)
    return person, refusals


def _linked(constraints: Constraints, left: Index, right: Index) -> Index:
    """The connected components of these pairs and of those that are known to be one person."""
    start = constraints.known.group
    return components(len(start), np.append(left, np.arange(len(start))), np.append(right, start))


def join_unless_apart(known: Known, left: Index, right: Index) -> Index:
    """As `join_people`, with no rule but that a source lists a person once and that decisions hold."""
    return join_people(Constraints.only_known(known), left, right)[0]


def why_apart(constraints: Constraints, person: Index, one: int, other: int) -> Refusal | None:
    """The constraint, if any, that forbids joining the people of two mentions."""
    joined = np.where(person == person[other], person[one], person)
    faulty, ties = _new_faults(constraints, person, joined), constraints.ties
    concerned = np.concatenate([[one, other], ties.younger[faulty], ties.elder[faulty]])
    return Groups(constraints, person, joined, np.isin(person, person[concerned]), faulty).refusal(one, other)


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
