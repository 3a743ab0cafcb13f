"""The algebra of kinship: every relation is a path of steps, and two paths compose by a few cancellations.

A step goes to a parent (P), a child (C) or a spouse (S); B, a sibling, is short for a parent's other child.
"Maternal uncle" is P(female) B(male). X is a tie of no known shape, such as a lodger's or a co-author's.

A step may have a tag:
  P, C, B  "adoptive"
  B        "full"; "half"; or "paternal" or "maternal", for a half sibling by that parent
  S        "ex"; "step" where it is known not to be a parent; "other" where it is not the spouse of the step before
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import product, starmap
from typing import NamedTuple


class Step(NamedTuple):
    move: str  # P, C, S, B or X
    sex: str = ""  # of the person reached: M, F, or empty when unknown
    tag: str = ""


Path = tuple[Step, ...]
Term = tuple[tuple[Path, float], ...]
"""The paths that a word may stand for, with their probabilities. Any remainder is "none of these"."""

SELF: Term = (((), 1.0),)
GENERIC: Term = (((Step("X"),), 1.0),)

_OPPOSITE = {"P": "C", "C": "P", "S": "S", "B": "B", "X": "X"}
LONGEST_PATH = 6  # steps; anyone further off is just a relative
SIDES = {"M": "paternal", "F": "maternal"}
HALF = ("half", *SIDES.values())

# Rough prior probabilities. The two tables are by the tag of the sibling or the spouse.
_SHARES_PARENT = {"": 0.95, "full": 1.0} | dict.fromkeys((*HALF, "adoptive"), 0.5)  # a sibling has my given parent
_SPOUSE_IS_PARENT = {"": 0.88, "ex": 0.6}  # my parent's spouse is my other parent
_SIBLING_IS_SELF = 0.35  # my parent's child, or my sibling's sibling, is me: about one in three children
_SPOUSES_SPOUSE_IS_SELF = 0.9


def inverse(term: Term, sex: str = "") -> Term:
    """What someone of the given sex is to their `term`: a woman is her son's mother."""

    def backwards(path: Path) -> Path:
        sexes = [sex, *(step.sex for step in path)]
        return tuple(Step(_OPPOSITE[step.move], sexes[k], step.tag) for k, step in enumerate(path))[::-1]

    return tuple((backwards(path), weight) for path, weight in term)


def with_sex(path: Path, sex: str) -> Path:
    """The path to someone of this sex, unless it gives another. A stepfather is the mother's husband."""
    if not path:
        return path
    *before, last = path
    last = last._replace(sex=last.sex or sex)
    if last.tag == "step" and before and before[-1].move == "P" and not before[-1].sex:
        before[-1] = before[-1]._replace(sex={"M": "F", "F": "M"}.get(last.sex, ""))
    return (*before, last)


def refined(path: Path, start: Path) -> Path:
    """The path with the sexes and tags that another account of it, or of its first steps, adds."""
    known = (
        Step(a.move, b.sex or a.sex, b.tag if a.tag in ("", "half") and b.tag else a.tag)
        for a, b in zip(path, start, strict=False)
    )
    return (*known, *path[len(start) :])


def compose(first: Term, second: Term, sex: str = "") -> Term:
    """What my `first`'s `second` is to me, given my sex and that it is not me. The likeliest path comes first."""
    found: dict[Path, float] = defaultdict(float)
    for head, head_weight in first:
        for tail, tail_weight in second:
            for path, weight in _reduce(head + tail, sex):
                found[path] += head_weight * tail_weight * weight
    not_me = 1.0 - found.pop((), 0.0)
    ranked = sorted(found.items(), key=lambda item: (-item[1], item[0]))
    return tuple((path, round(weight / not_me, 6)) for path, weight in ranked if weight and len(path) <= LONGEST_PATH)


@lru_cache(maxsize=1 << 14)
def shorter_shapes(shape: str) -> frozenset[str]:
    """The `moves` of a path, and of all that it may reduce to, whatever its sexes and tags."""
    found = {shape}
    for k in range(len(shape) - 1):
        for middle, _ in _rewrites("", Step(shape[k]), Step(shape[k + 1])) or ():
            if len(middle) < 2:
                found |= shorter_shapes(shape[:k] + moves(middle) + shape[k + 2 :])
    return frozenset(found)


def _reduce(path: Path, sex: str) -> Iterator[tuple[Path, float]]:
    """The simplest forms of a path, with their probabilities: a parent's child is oneself or a sibling."""
    if len(path) > 1 and any(step.move == "X" for step in path):
        return
    for k in range(len(path) - 1):
        rewrites = _rewrites(path[k - 1].sex if k else sex, path[k], path[k + 1])
        if rewrites is None:
            continue
        for middle, weight in rewrites:
            before, after = path[:k], path[k + 2 :]
            if moves(middle) == "S":  # my child's other parent's husband is not me, if he is the child's stepfather
                if before and before[-1].tag == "step":
                    middle = (middle[0]._replace(tag="other"),)
                elif after and after[0].tag == "step":
                    after = (after[0]._replace(tag="other"), *after[1:])
            if not middle and before:  # two descriptions of one person: keep the sex that either gives
                before = (*before[:-1], before[-1]._replace(sex=before[-1].sex or path[k + 1].sex))
            if weight:
                yield from ((rest, weight * share) for rest, share in _reduce(before + middle + after, sex))
        return
    yield path, 1.0


def _rewrites(sex: str, a: Step, b: Step) -> list[tuple[Path, float]] | None:
    """Where steps `a` then `b` may lead from someone of this sex, or None if they have no shorter form."""
    adoptive = "adoptive" if "adoptive" in (a.tag, b.tag) else ""

    def self_or(other: Step, is_self: float, if_not_self: float = 1.0) -> list[tuple[Path, float]]:
        is_self = 0.0 if sex and b.sex and sex != b.sex else is_self
        return [((), is_self), ((other,), (1 - is_self) * if_not_self)]

    match a.move + b.move:
        case "PC":
            return self_or(Step("B", b.sex, adoptive), _SIBLING_IS_SELF)
        case "CP":
            return self_or(Step("S", b.sex), 0.98 if sex and b.sex else 0.5, 0.5 if a.tag != b.tag else 0.92)
        case "BB":
            tags = {a.tag, b.tag}
            tag = "full" if tags == {"full"} else adoptive or _half_siblings_sibling(tags)
            shares_parent = max(_SHARES_PARENT[a.tag], _SHARES_PARENT[b.tag]) ** 0.5
            return self_or(Step("B", b.sex, tag), _SIBLING_IS_SELF, shares_parent)
        case "SS" if b.tag != "other" and (a.tag == "ex") == (b.tag == "ex"):
            is_self = 0.0 if sex and b.sex and sex != b.sex else _SPOUSES_SPOUSE_IS_SELF
            return [((), is_self), ((a, b._replace(tag="other")), 1 - is_self)]
        case "BP" if a.tag in SIDES.values() and b.sex and not adoptive:
            return [((b,), float(a.tag == SIDES[b.sex]))]
        case "BP":
            return [((b._replace(tag=adoptive),), min(_SHARES_PARENT[a.tag], 0.8 if adoptive else 1.0))]
        case "CB" if b.tag in SIDES.values() and sex and not adoptive:
            return [((Step("C", b.sex),), float(b.tag == SIDES[sex]))]
        case "CB":
            return [((Step("C", b.sex, adoptive),), min(_SHARES_PARENT[b.tag], 0.8 if adoptive else 1.0))]
        case "PS" if b.tag in _SPOUSE_IS_PARENT:
            parent = _SPOUSE_IS_PARENT[b.tag]
            return [((Step("P", b.sex, a.tag),), parent), ((a, b._replace(tag="step")), 1 - parent)]
        case "SC" if a.tag in _SPOUSE_IS_PARENT:
            parent = _SPOUSE_IS_PARENT[a.tag]
            return [((b,), parent), ((a._replace(tag="step"), b), 1 - parent)]
    return None


def _half_siblings_sibling(tags: set[str]) -> str:
    """The tag of a sibling's sibling. A whole sibling has my half siblings, on the same side."""
    halves = tags.intersection(HALF)
    return "" if not halves or len(tags) == 1 else "half" if len(halves) > 1 else halves.pop()


def moves(path: Path) -> str:
    return "".join(step.move for step in path)


def sex_of(term: Term) -> str:
    """The sex that a term implies for the relative: M, F or empty."""
    sexes = {path[-1].sex if path else "" for path, _ in term}
    return sexes.pop() if len(sexes) == 1 else ""


_NAMES = {
    "": "self", "P": "parent", "C": "child", "S": "spouse", "B": "sibling",
    "PP": "grandparent", "CC": "grandchild", "PB": "uncle or aunt", "BC": "nephew or niece", "PBC": "cousin",
    "PPP": "great-grandparent", "CCC": "great-grandchild", "PPB": "great-uncle or aunt", "BCC": "great-nephew or niece",
    "SP": "parent-in-law", "CS": "child-in-law", "SB": "sibling-in-law", "BS": "sibling-in-law",
    "PS": "step-parent", "SC": "step-child", "PSC": "step-sibling",
}  # fmt: skip


def name_of(path: Path) -> str:
    """A path in sex-neutral English, with its side and qualifiers: "maternal grandparent", "half sibling"."""
    shape = moves(path)
    if shape not in _NAMES:
        return "other" if "X" in shape else "relative"
    side = SIDES.get(path[0].sex) if shape[:2] in ("PP", "PB") else None
    said = {"half" if step.tag in HALF else step.tag for step in path}
    tags = [tag for tag in ("ex", "adoptive", "half") if tag in said]
    return " ".join([*([side] if side else []), *tags, _NAMES[shape]])


_NOUNS = {
    "P": "father mother parent",
    "C": "son daughter child",
    "S": "husband wife spouse",
    "B": "brother sister sibling",
}
_PREFIXES = {"": "", "ex": "ex-", "half": "half-"} | {side: f"{side} half-" for side in SIDES.values()}


def in_words(path: Path) -> str:
    """A path step by step, in English: "mother's brother's son"."""
    return "'s ".join(
        _PREFIXES.get("" if tag == "step" else tag, f"{tag} ") + _NOUNS[move].split()[("M", "F", "").index(sex)]
        for move, sex, tag in path
    )


_STEPS = {
    in_words((step,)): step
    for step in starmap(Step, product(_NOUNS, ("M", "F", ""), (*_PREFIXES, "full", "adoptive", "other")))
}


def from_words(text: str) -> Path | None:
    """The path that `in_words` spells so, but for any tag "step"."""
    words = text.split("'s ")
    return tuple(_STEPS[word] for word in words) if _STEPS.keys() >= set(words) else None
