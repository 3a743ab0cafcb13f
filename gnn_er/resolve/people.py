"""From accepted pairs to people: the pairs join groups of mentions, best first, unless a constraint forbids it."""

import numpy as np

from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, components, cycles, find, occurrences, pack, unpack
from gnn_er.graph.features.namesakes import look_like_siblings, names_share_nothing
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import warn
from gnn_er.resolve.constraints import Constraints, bounds_of_people
from gnn_er.resolve.couples import half_siblings_parents, may_break_a_rule, namesake_spouses, parent_pairs, plain_from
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
    accepted, probability, children = _with_parents(profiles, scored, accepted)
    left, right = scored.left[accepted], scored.right[accepted]
    has_evidence = has_identifying_evidence(profiles, left, right, other_evidence[accepted])
    if len(has_evidence) and not has_evidence.any():
        warn("mentions with no name are matched only within a family: say which belong together in a `family` column")
    refusals = np.full((3, len(probability)), -1, np.int32)
    refusals[0, accepted[~has_evidence]] = REASONS.index(Reason.NO_GROUNDS)
    ours = probability[accepted]
    refusals[:, accepted[has_evidence]] = _doubts(profiles, scored, (left, right), ours, threshold)[:, has_evidence]

    kept = refusals[0, accepted] < 0
    # No other dropped pairs can ever lie between two groups that may join.
    against = Votes(*dropped, np.zeros(len(dropped[0]), np.float32), 0).within(_linked(constraints, left, right))
    ends = np.append(scored.left, against.left), np.append(scored.right, against.right)
    votes = Votes(*ends, np.append(probability, against.probability), scored.least)
    person, refusals[:, accepted[kept]] = join_people(constraints, left[kept], right[kept], votes)

    same = person[scored.left] == person[scored.right]
    lost = np.flatnonzero(~same & (refusals[0] < 0) & (probability >= threshold))
    refusals[:, lost] = _rivals(profiles.batch.source, person, (left, right), (scored.left[lost], scored.right[lost]))
    refusals[:, same] = -1
    parents = accepted[len(accepted) - len(children) :]
    parents, children = (rows[same[parents] & same[children]] for rows in (parents, children))
    refusals[:, parents] = _refusals(Reason.SAME_CHILD, scored.left[children], scored.right[children])
    return person, refusals


def _doubts(
    profiles: Profiles, scored: Votes, accepted: tuple[Index, Index], probability: Floats, threshold: float
) -> Index:  # [3, pairs]
    """Refusals, or -1, for accepted pairs that may well be of two couples, siblings, or half siblings' parents."""
    (left, right), found = accepted, np.full((3, len(probability)), -1)
    spouses, whose = namesake_spouses(profiles, left, right)
    order = np.argsort(spouses)
    rows, at = find(spouses[order], pack(scored.left, scored.right))
    whose = whose[order[at]]
    # To match one pair alone would give someone two spouses of one name, so the two must be likelier than not.
    theirs = scored.probability[rows]
    weak = (theirs < threshold) & ((probability[whose] + theirs) / 2 < max(threshold, 1 / 2))
    found[:, whose[weak]] = _refusals(Reason.SPOUSES, scored.left[rows[weak]], scored.right[rows[weak]])

    doubtful = np.flatnonzero(probability < plain_from(Reason.SIBLINGS))
    found[0, doubtful[look_like_siblings(profiles, left[doubtful], right[doubtful])]] = REASONS.index(Reason.SIBLINGS)

    children = half_siblings_parents(profiles, left, right)
    guessed = (children[0] >= 0) & (probability < plain_from(Reason.HALF_SIBLINGS))
    found[:, guessed] = _refusals(Reason.HALF_SIBLINGS, *children[:, guessed])
    return found


def _refusals(reason: Reason, one: Index, other: Index) -> Index:  # [3, pairs]
    return np.stack([np.full(len(one), REASONS.index(reason)), one, other])


def _rivals(source: Index, person: Index, won: tuple[Index, Index], lost: tuple[Index, Index]) -> Index:  # [3, pairs]
    """Refusals for the pairs that lost the 1:1 assignment, each with the mention that took the place of one end."""
    found = np.full((3, len(lost[0])), -1)
    holder = np.append(*won[::-1])
    slots = pack(np.append(*won), source[holder])
    order = np.argsort(slots, kind="stable")
    for one, other in (lost, lost[::-1]):
        rows, at = find(slots[order], pack(one, source[other]))
        rival = holder[order[at]]
        found[0, rows] = np.where(
            person[rival] == person[one[rows]], *map(REASONS.index, (Reason.SOURCE, Reason.RIVAL))
        )
        found[1, rows] = rival
    return found


def _with_parents(profiles: Profiles, scored: Votes, accepted: Index) -> tuple[Index, Floats, Index]:
    """The accepted pairs and then their parents'; each pair's probability as a vote; and each added pair's children.

    One person has one father. So two fathers follow their children where a name is lacking, or where their names have
    something in common and the match of the children is surer than the fathers' mismatch.
    """
    probability, unnamed = scored.probability.copy(), profiles.words["first"] == 0
    latest, children = accepted, NO_PAIRS
    while len((parents := parent_pairs(profiles, scored.left[latest], scored.right[latest]))[0]):
        keys, first = np.unique(parents[0], return_index=True)
        rows, at = find(keys, pack(scored.left, scored.right))
        rows, place = (values[~np.isin(rows, accepted)] for values in (rows, parents[1][first[at]]))
        one, other, child = scored.left[rows], scored.right[rows], latest[place]
        is_surer = (probability[child] > 1 - probability[rows]) & ~names_share_nothing(profiles, one, other)
        order = np.flatnonzero(unnamed[one] | unnamed[other] | is_surer)
        order = order[np.argsort(place[order], kind="stable")]
        latest, child = rows[order], child[order]
        probability[latest] = np.maximum(probability[latest], probability[child])
        accepted, children = np.append(accepted, latest), np.append(children, child)
    return accepted, probability, children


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
