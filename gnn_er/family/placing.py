"""Putting each relative where a report's words put them.

A path, such as "mother's brother's son", is followed upwards from both ends, since a person has only one father and
one mother. That leaves a single tie to make: my mother and his father are siblings. Whoever is missing on the way gets
a placeholder. In the end, a placeholder that just one listed person fits becomes that person.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from gnn_er.family.ancestry import NOBODY, ROLES, Ancestry
from gnn_er.family.clues import Clues
from gnn_er.records.kinship import SIDES, Path, Step, inverse, moves, refined

Claim = tuple[int, tuple[Path, ...], int]
"""A person, the paths that a report's word may mean, and the relative."""


class _Climb(NamedTuple):
    """Some steps up from one end of a path."""

    roles: tuple[int, ...] = ()
    guessed: tuple[bool, ...] = ()  # where the words leave the role open


class _Route(NamedTuple):
    """One way to read a path: up from the person, across, and down to the relative."""

    up: _Climb
    across: Path
    down: _Climb  # as it is climbed from the relative
    half_guessed: bool  # whether the words leave a half sibling's side open
    settled: bool = False  # whether a surname or other reports have chosen this route


class _Option(NamedTuple):
    """A route, with those whom it passes on the way up from the person and from the relative."""

    route: _Route
    ours: list[int]
    theirs: list[int]


def are_placed(parents: np.ndarray, paths: tuple[Path, ...], person: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """Which relatives the listed parents put on one of these paths already. Most are, and need no loop."""
    parents = np.pad(parents, ((0, 1), (0, 0)), constant_values=NOBODY)  # the last row is nobody's
    placed = np.zeros(len(person), bool)
    for route in _routes(paths):
        one, other = person, relative
        for role in route.up.roles:
            one = parents[one, role]
        for role in route.down.roles:
            other = parents[other, role]
        match route.across:
            case (Step("B", _, "" | "full"),):
                placed |= ((parents[one] == parents[other]) & (parents[one] >= 0)).all(axis=1)
            case (Step("P"),):
                placed |= (parents[one] == other[:, None]).any(axis=1) & (other >= 0)
            case (Step("C"),):
                placed |= (parents[other] == one[:, None]).any(axis=1) & (one >= 0)
    return placed


def place(ancestry: Ancestry, clues: Clues, claims: list[Claim]) -> None:
    """The plainest words go first, since they may settle the others."""
    links: dict[tuple[int, Step, int], None] = {}  # someone, a step from them, and the placeholder that it leads to
    for person, paths, relative in sorted(_with_both_views(claims), key=lambda claim: _vagueness(claim[1])):
        if route := _best_route(ancestry, clues, _routes(paths), person, relative):
            links |= dict.fromkeys(_follow(ancestry, route, person, relative))
    for person, step, link in links:
        _fill(ancestry, clues, ancestry.find(person), step, ancestry.find(link))
    for person, step, link in links:
        _add_other_parents(ancestry, ancestry.find(person), step, ancestry.find(link))


def _with_both_views(claims: list[Claim]) -> Iterator[Claim]:
    """If he is my maternal cousin and I am his paternal one, my mother is his father's sister."""
    told = {(person, relative): paths[0] for person, paths, relative in claims if len(paths) == 1}
    for person, paths, relative in claims:
        back = told.get((relative, person))
        yield person, paths if back is None else _agreeing(paths, back), relative


@lru_cache(maxsize=4096)
def _agreeing(paths: tuple[Path, ...], back: Path) -> tuple[Path, ...]:
    ((other, _),) = inverse(((back, 1.0),))
    return tuple(refined(other, path) for path in paths if moves(path) == moves(other)) or paths


@lru_cache(maxsize=4096)
def _routes(paths: tuple[Path, ...]) -> tuple[_Route, ...]:
    return tuple(route for path in paths for route in _routes_of(path))


def _routes_of(path: Path) -> Iterator[_Route]:
    if any(step.tag == "adoptive" for step in path):
        return
    shape = moves(path)
    start = min(len(shape) - len(shape.lstrip("P")), len(path) - 1)
    end = max(len(shape.rstrip("C")), start + 1)
    across = path[start:end]
    halves = ([step._replace(tag=side) for side in SIDES.values()] if step.tag == "half" else [step] for step in across)
    for up, steps, down in product(_climbs(path[:start]), product(*halves), _climbs(path[end - 1 : -1][::-1])):
        # A stepsister is the daughter of my mother's husband or my father's wife, unless the words say otherwise.
        same_sex = moves(steps) == "S" and up.roles and up.roles[-1:] == down.roles[-1:]
        if not (same_sex and (up.guessed[-1] or down.guessed[-1])):
            yield _Route(up, steps, down, steps != across)


def _climbs(reached: Path) -> list[_Climb]:
    roles = product(*([ROLES[step.sex]] if step.sex else [0, 1] for step in reached))
    return [_Climb(one, tuple(not step.sex for step in reached)) for one in roles]


@lru_cache(maxsize=4096)
def _vagueness(paths: tuple[Path, ...]) -> tuple[int, ...]:
    """Half siblings go before the others, whom another report may call plain siblings."""
    routes = _routes(paths)
    steps = max((len(one.up.roles + one.across + one.down.roles) for one in routes), default=0)
    is_half = any(one.across[0].tag in SIDES.values() for one in routes)
    return len(routes), steps, not is_half


def _best_route(
    ancestry: Ancestry, clues: Clues, routes: tuple[_Route, ...], person: int, relative: int
) -> _Route | None:
    """The route to make, or None if there is nothing to add or nothing says which is meant."""
    options = []
    for route in routes:
        ours, theirs = _peek(ancestry, person, route.up), _peek(ancestry, relative, route.down)
        if ours is None or theirs is None:
            continue
        one, step, other = ours[-1], route.across[0], theirs[-1]
        are_known = min(one, other) >= 0
        if len(route.across) > 1:
            if are_known and other in _reached(ancestry, one, route.across):
                return None
        elif len(routes) == 1:
            return None if _weds_siblings(ancestry, route, one, theirs) else route
        elif are_known and ancestry.is_tied(one, step, other):
            return route
        elif are_known and not ancestry.can_tie(one, step, other):
            continue
        if not any(step.move == "P" and not step.sex for step in route.across[1:-1]):
            options.append(_Option(route, ours, theirs))
    if not options or len({moves(route.across) for route in routes}) > 1:  # a brother-in-law is either kind
        return None
    return routes[0] if len(routes) == 1 else _chosen(ancestry, clues, options, _leaves_side_open(routes[0]))


def _leaves_side_open(route: _Route) -> bool:
    return route.up.guessed[0] if route.up.roles else route.half_guessed


def _chosen(ancestry: Ancestry, clues: Clues, options: list[_Option], side_is_open: bool) -> _Route | None:
    """The route that other reports or surnames speak for, or else one that differs from the rest only in name."""
    reported = [option for option in options if _other_reports_suggest(ancestry, *option)]
    named = [option for option in options if _share_a_surname(clues, *option)]
    for supported in (reported, named):
        if len(supported) == 1:
            return supported[0].route._replace(settled=True)
    # Which of a relative's unknown parents links them to me changes nothing. Which of my own does is the side.
    if (side_is_open and not named) or len({option.route.up.roles[:1] for option in named}) > 1:
        return None
    return next((option.route for option in named or options if _guesses_only_blanks(ancestry, *option)), None)


def _other_reports_suggest(ancestry: Ancestry, route: _Route, ours: list[int], theirs: list[int]) -> bool:
    """Whether the two who are to be siblings are related already, or the parent of a step-relative has remarried."""
    if route.across[0].move == "S" and len(ours) > 1:
        return not set(ancestry.spouses.get(ours[-1], ())).issubset(ancestry.parents[ours[-2]])
    return route.across[0].move == "B" and ancestry.are_blood_kin(ours[-1], theirs[-1])


def _peek(ancestry: Ancestry, person: int, climb: _Climb) -> list[int] | None:
    """The person and those whom the climb passes, or None if it names the side of a parent whose sex is unknown."""
    line = [person]
    for role, guessed in zip(*climb, strict=True):
        if line[-1] >= 0 and not guessed and not ancestry.has_sides(line[-1]):
            return None
        line.append(ancestry.parents[line[-1]][role] if line[-1] >= 0 else NOBODY)
    return line


def _weds_siblings(ancestry: Ancestry, route: _Route, one: int, theirs: list[int]) -> bool:
    """Whether my sister's son is my brother's son already. Then one of the reports or matches is wrong."""
    if route.across[0].move != "B" or len(theirs) < 2 or min(one, theirs[-2]) < 0:
        return False
    spouse = ancestry.parents[theirs[-2]][1 - route.down.roles[-1]]
    return spouse >= 0 and (spouse == one or ancestry.is_tied(one, route.across[0], spouse))


def _reached(ancestry: Ancestry, person: int, path: Path) -> set[int]:
    people = {person}
    for step in path:
        people = {relative for one in people for relative in ancestry.kin(one, step)}
    return people


def _share_a_surname(clues: Clues, route: _Route, ours: list[int], theirs: list[int]) -> bool:
    """Whether the two who are to be tied were born with one surname, where that would follow from the tie."""
    (step, *others), name = route.across, clues.surname_of_line(ours, route.up.roles)
    follows = not others and step.move != "S" and step.tag != "maternal"
    return follows and name is not None and name == clues.surname_of_line(theirs, route.down.roles)


def _guesses_only_blanks(ancestry: Ancestry, route: _Route, ours: list[int], theirs: list[int]) -> bool:
    """Whether the guesses of a route are all about parents of whom nothing is known."""
    passed = zip(ours[1:] + theirs[1:], route.up.guessed + route.down.guessed, strict=True)
    guessed = [person for person, is_guess in passed if is_guess]
    if route.half_guessed and ours[-1] >= 0:
        role = list(SIDES.values()).index(next(step.tag for step in route.across if step.tag in SIDES.values()))
        return ancestry.parents[ours[-1]][role] not in range(ancestry.listed) and all(map(ancestry.is_blank, guessed))
    return all(map(ancestry.is_blank, guessed))


def _follow(ancestry: Ancestry, route: _Route, person: int, relative: int) -> Iterator[tuple[int, Step, int]]:
    """Make a route. Gives each step that leads to a placeholder who may be listed, as no ancestor of `person` is."""
    ours, theirs = (_climb(ancestry, *end, route.settled) for end in ((person, route.up), (relative, route.down)))
    one, last = ours[-1], theirs[-1]
    for k, step in enumerate(route.across, 1):
        sex = ROLES[step.sex]
        if k < len(route.across) and route.across[k].move == "S" and not step.sex and route.across[k].sex:
            sex = 1 - ROLES[route.across[k].sex]  # a son-in-law is a daughter's husband
        other = ancestry.placeholder(sex) if k < len(route.across) else ancestry.find(last)
        if k == 1 and step.move == "S" and len(ours) > 1:  # a step-parent is not the other parent
            ancestry.keep_apart(other, ancestry.parent(ours[-2], 1 - route.up.roles[-1]))
        ancestry.tie(ancestry.find(one), step, other)
        if other >= ancestry.listed and step.move != "P":
            yield one, step, other
        one = other


def _climb(ancestry: Ancestry, person: int, climb: _Climb, settled: bool) -> list[int]:
    """As `_peek`, but with a placeholder for each parent who is missing."""
    line = [person]
    for role, guessed in zip(*climb, strict=True):
        if guessed and not settled and max(ancestry.parents[line[-1]]) < 0:
            for either in (0, 1):
                ancestry.sex[ancestry.parent(line[-1], either)] = NOBODY
        line.append(ancestry.parent(line[-1], role))
    return line


def _fill(ancestry: Ancestry, clues: Clues, person: int, step: Step, link: int) -> None:
    """Make a placeholder the one listed relative whom it can be, if ages and surnames leave just one."""
    if link < ancestry.listed:
        return
    step = step._replace(sex=step.sex or "MF"[ancestry.sex[link]] * (ancestry.sex[link] >= 0))
    # Two placeholders for a wife are likely one woman, which two for a brother are not.
    kin = [one for one in ancestry.kin(person, step) if one != link and (one < ancestry.listed or step.move == "S")]
    kin = [one for one in kin if one < ancestry.listed] or kin[:1]
    found = clues.likeliest([one for one in kin if ancestry.can_merge(link, one)], link)
    if found is not None:
        if ancestry.sex[link] < 0 and {ancestry.role(link), ancestry.role(found)} == {0, 1}:
            ancestry.swap_parents(link)
        ancestry.merge(link, found)


def _add_other_parents(ancestry: Ancestry, person: int, step: Step, link: int) -> None:
    """A child of someone with just one spouse is that spouse's too, unless it is a stepchild."""
    children = [(link, person)] * (step.move == "C")
    children += [(child, link) for child in ancestry.children.get(link, ()) if step.move != "S"]
    for child, parent in children:
        spouses = ancestry.spouses.get(parent, {})
        if len(spouses) == 1 and parent in ancestry.parents[child]:
            (spouse,), role = spouses, 1 - ancestry.parents[child].index(parent)
            if ancestry.role(spouse) == role and ancestry.is_blank(ancestry.parents[child][role]):
                ancestry.tie(child, Step("P"), spouse)
