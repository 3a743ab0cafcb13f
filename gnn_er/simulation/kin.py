"""Finding someone's relatives in the true pedigree, and the English word for each."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from gnn_er.simulation.pedigree import Pedigree, Person

WORDS = {
    "P": ("father", "mother", "parent"),
    "C": ("son", "daughter", "child"),
    "S": ("husband", "wife", "spouse"),
    "B": ("brother", "sister", "sibling"),
    "PP": ("grandfather", "grandmother", "grandparent"),
    "CC": ("grandson", "granddaughter", "grandchild"),
    "PB": ("uncle", "aunt", "relative"),
    "BC": ("nephew", "niece", "relative"),
    "PS": ("stepfather", "stepmother", "stepparent"),
    "SC": ("stepson", "stepdaughter", "stepchild"),
    "SP": ("father-in-law", "mother-in-law", "parent-in-law"),
    "CS": ("son-in-law", "daughter-in-law", "child-in-law"),
    "SB": ("brother-in-law", "sister-in-law", "sibling-in-law"),
    "BS": ("brother-in-law", "sister-in-law", "sibling-in-law"),
    "PBC": ("cousin", "cousin", "cousin"),
    "PBS": ("uncle", "aunt", "relative"),
    "SBC": ("nephew", "niece", "relative"),
    "PSC": ("stepbrother", "stepsister", "stepsibling"),
    "PPP": ("great-grandfather", "great-grandmother", "great-grandparent"),
    "CCC": ("great-grandson", "great-granddaughter", "great-grandchild"),
    "PPB": ("great-uncle", "great-aunt", "relative"),
    "BCC": ("great-nephew", "great-niece", "relative"),
}
"""By the steps to a relative (parent, child, spouse, B for sibling): the word for a man, a woman, and either."""


class Kin(NamedTuple):
    shape: str  # a key of WORDS, or empty for oneself
    tag: str = ""  # half, adoptive or ex
    side: str = ""  # the sex of the parent through whom the tie runs
    through: tuple["Kin", str] | None = None  # the relative before the last step, and their sex


def relatives(pedigree: Pedigree, person: Person, move: str, year: float) -> list[tuple[Person, str]]:
    """Who is one step away by that year, alive or dead, each with a tag."""
    if move in "PB" and not person.parents_grown:
        pedigree.grow_parents(person)
    if move in "CS" and not person.unions_grown:
        pedigree.grow_unions(person)
    if move == "P":
        return [(parent, "") for parent in person.parents] + [(parent, "adoptive") for parent in person.adopters]
    if move == "C":
        return [
            (child, "" if person in child.parents else "adoptive") for child in person.children if child.born <= year
        ]
    if move == "S":
        unions = (union for union in person.unions if union.start <= year)
        return [(union.other(person), "ex" if union.divorced and union.end <= year else "") for union in unions]
    siblings: dict[Person, str] = {}
    for parent in person.parents + person.adopters:
        if not parent.unions_grown:
            pedigree.grow_unions(parent)
        for child in parent.children:
            if child is not person and child.born <= year and child not in siblings:
                by_birth = parent in child.parents and parent in person.parents
                siblings[child] = "adoptive" if not by_birth else "" if child.parents == person.parents else "half"
    return list(siblings.items())


def walk(pedigree: Pedigree, ego: Person, year: float, shapes: Collection[str]) -> Iterator[tuple[Person, Kin]]:
    """Ego, then the relatives of these shapes, nearest first and each by their nearest tie."""
    queue, seen = [(ego, Kin(""))], {ego}
    yield queue[0]
    for person, kin in queue:
        if kin.tag == "ex":  # a former spouse's kin are no longer one's own
            continue
        for move in "SCPB":
            shape = kin.shape + move
            if shape not in shapes:
                continue
            for relative, tag in relatives(pedigree, person, move, year):
                if relative not in seen and not (tag == "ex" and kin.shape):
                    seen.add(relative)
                    side = relative.sex if shape == "P" else kin.side
                    if shape == "B" and tag == "half":
                        side = next(parent.sex for parent in person.parents if parent in relative.parents)
                    queue.append((relative, Kin(shape, tag, side, (kin, person.sex) if kin.shape else None)))
                    yield queue[-1]


def word(kin: Kin, sex: str, sides: bool = False, tags: bool = True) -> str:
    """Without `tags`, half, adoptive and step kin are said plainly: a stepson is a son."""
    shape = kin.shape if tags else {"PS": "P", "SC": "C", "PSC": "B"}.get(kin.shape, kin.shape)
    plain = WORDS[shape][0 if sex == "M" else 1 if sex == "F" else 2]
    if tags and kin.tag and len(shape) == 1:
        plain = f"ex-{plain}" if kin.tag == "ex" else f"{kin.tag} {plain}"
    has_side = shape in ("PP", "PB", "PBC", "PBS") or plain.startswith("half ")
    if sides and kin.side and has_side and plain != "relative":
        return f"{'maternal' if kin.side == 'F' else 'paternal'} {plain}"
    return plain


def chain(kin: Kin, sex: str, sides: bool, tags: bool) -> str:
    """The tie through the relative before it, as "sister's son", or else its one word."""
    if not kin.through or (before := word(*kin.through, sides, tags)) == "relative":
        return word(kin, sex, sides, tags)
    return f"{before}'s {word(Kin(kin.shape[-1], kin.tag), sex, tags=tags)}"


def ties(pedigree: Pedigree, people: list[Person], year: float, moves: str) -> list[tuple[Person, Kin, Person]]:
    """The single steps that join these people. A marriage or a sibling pair is listed from one end."""
    place = {person: k for k, person in enumerate(people)}
    return [
        (person, Kin(move, tag), relative)
        for person in people
        for move in moves
        for relative, tag in relatives(pedigree, person, move, year)
        if relative in place and (move in "PC" or place[person] < place[relative])
    ]
