"""Several records of one person, family or source as one record.

Facts of different records become one if they are equal, or if one only sharpens the other. Facts of one record never
do, since its author kept them apart. So a record merged with a copy of itself is that record.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gnn_er.formats.gedcom.dates import gregorian
from gnn_er.formats.gedcom.grammar import EVENTS, FACTS, tags
from gnn_er.formats.gedcom.merge.agreement import date_covers, name_covers, place_covers, span
from gnn_er.formats.gedcom.nodes import VOID, Node, folded, key
from gnn_er.formats.gedcom.privacy import restrict

ONCE = tags("BIRT CHR BAPM DEAT BURI CREM MARR DIV")
"""Events of which a life or a marriage has one, so that two accounts of them are of the same event."""

ANNOTATIONS = tags("NOTE SNOTE SOUR OBJE ASSO RESN UID _UID EXID REFN RIN CHAN CREA TRAN FONE ROMN PHON EMAIL FAX WWW")
"""These add to a fact and never contradict it."""

_LINKS = tags("HUSB WIFE CHIL FAMS")  # one line for each target, whatever is said under it
_COMPLEMENTARY = ONCE | tags("FAMC NAME SEX PLAC DATE")  # each account may be the sharper in another detail
_GIVE_WAY = FACTS | tags("NAME SEX DATE PLAC")  # whose values may differ and still agree
_RANKED = ONCE | tags("NAME SEX")
_SINGLE = tags("SEX CHAN CREA RIN AFN RFN PHRASE")
_SINGLE_IN = {
    ("SOUR", 5): _SINGLE | {"TITL", "ABBR"},
    ("SOUR", 7): _SINGLE | {"TITL", "ABBR"},
    ("FAM", 5): _SINGLE | {"NCHI"},
}
_MOST_RIVALS = 100  # like facts that one is compared with, which keeps the time linear


@dataclass(slots=True)
class _Fact:
    node: Node
    support: int = 1  # how many records give it
    preferred: bool = False  # whether some record lists it first of its tag


def merged(records: Sequence[Node], version: int, chosen: Mapping[str, str] | None = None) -> Node:
    """`chosen` gives, by tag, the name, sex and dates of `people.csv`, which settle ties for first place."""
    first = records[0]
    if len(records) == 1:
        return first
    facts = _union([record.children for record in records], version)
    _put_best_first(facts, chosen or {})
    return _tidied(Node(first.tag, first.value, [fact.node for fact in facts], first.pointer), records, version)


def _union(lists: Sequence[list[Node]], version: int) -> list[_Fact]:
    facts = [_Fact(node) for node in lists[0]]
    for fact in {fact.node.tag: fact for fact in reversed(facts)}.values():
        fact.preferred = True
    for nodes in lists[1:]:
        twins = _equal_facts(facts, nodes)
        taken, open_facts = {id(twin) for twin in twins}, defaultdict(list)
        for fact in facts if None in twins else ():
            if id(fact) not in taken:
                open_facts[_kind(fact.node)].append(fact)
        added, seen = defaultdict(list), set()
        for node, twin in zip(nodes, twins, strict=True):
            twin = twin or (_absorbing(open_facts[_kind(node)], node, version) if open_facts else None)
            if twin:
                twin.support += 1
            else:
                added[node.tag].append(twin := _Fact(node))
            twin.preferred |= node.tag not in seen
            seen.add(node.tag)
        facts = _with_added(facts, added) if added else facts
    return facts


def _with_added(facts: list[_Fact], added: dict[str, list[_Fact]]) -> list[_Fact]:
    """New facts follow the others of their tag, or else come last."""
    last = {fact.node.tag: fact for fact in facts}
    result: list[_Fact] = []
    for fact in facts:
        result += [fact, *added.pop(fact.node.tag, ())] if last[fact.node.tag] is fact else [fact]
    return result + [fact for rest in added.values() for fact in rest]


def _equal_facts(facts: list[_Fact], nodes: list[Node]) -> list[_Fact | None]:
    """For each node, a fact of its own that equals it."""
    if len(facts) == len(nodes) and all(fact.node == node for fact, node in zip(facts, nodes, strict=True)):
        return list(facts)
    by_key = defaultdict(list)
    for fact in reversed(facts):
        by_key[key(fact.node)].append(fact)
    return [equal.pop() if (equal := by_key.get(key(node))) else None for node in nodes]


def _kind(node: Node) -> tuple[str, str, str]:
    """Equal for nodes that may agree."""
    return node.tag, node.pointer, "" if node.tag in _GIVE_WAY else folded(node.value)


def _absorbing(rivals: list[_Fact], node: Node, version: int) -> _Fact | None:
    """Combine a node with the first of these facts that agrees with it, and take that one off the list."""
    for k, fact in enumerate(rivals[:_MOST_RIVALS]):
        if _agree(fact.node, node):
            fact.node = _combined(fact.node, node, version)
            return rivals.pop(k)
    return None


def _agree(one: Node, other: Node) -> bool:
    if VOID in (one.pointer, other.pointer):  # two unknown children or sources need not be the same
        return False
    if one.tag in _LINKS and one.pointer:
        return True
    if one.tag not in _COMPLEMENTARY:
        return _covers(one, other) or _covers(other, one)
    if not (_value_covers(one, other) or _value_covers(other, one)):
        return False
    ours, theirs = _details(one), _details(other)
    skipped = ("GIVN", "SURN") if one.tag == "NAME" else ("FORM",) if one.tag == "PLAC" else ()
    skipped = skipped if _value_covers(one, other) != _value_covers(other, one) else ()
    return all(
        _agree(nodes[0], theirs[tag][0]) if len(nodes) == len(theirs[tag]) == 1 else _same(nodes, theirs[tag])
        for tag, nodes in ours.items()
        if tag in theirs and tag not in skipped
    )


def _covers(vague: Node, sharp: Node) -> bool:
    """Whether `sharp` says all that `vague` does, annotations aside."""
    if not _value_covers(vague, sharp):
        return False
    theirs = _details(sharp)
    return all(
        tag in theirs
        and (_covers(nodes[0], theirs[tag][0]) if len(nodes) == len(theirs[tag]) == 1 else _same(nodes, theirs[tag]))
        for tag, nodes in _details(vague).items()
        if (vague.tag, tag) != ("PLAC", "FORM")
    )


def _same(ours: list[Node], theirs: list[Node]) -> bool:
    return sorted(map(key, ours)) == sorted(map(key, theirs))


def _details(node: Node) -> dict[str, list[Node]]:
    """The children that two accounts must agree in. A vendor's tags on a standard fact are that program's own notes."""
    details = defaultdict(list)
    for child in node.children:
        if child.tag not in ANNOTATIONS and (child.tag[0] != "_" or node.tag[0] == "_" or child.tag == "_PHRASE"):
            details[child.tag].append(child)
    return details


def _value_covers(vague: Node, sharp: Node) -> bool:
    tag = vague.tag
    if vague.pointer != sharp.pointer:
        return False
    if vague.value == sharp.value or folded(vague.value) == folded(sharp.value):
        return True
    if tag == "DATE":
        return bool(vague.value or not vague.children) and date_covers(vague.value, sharp.value)
    if tag == "PLAC":  # the coordinates or other names of a county are not those of a town in it
        plain = all(child.tag in ("FORM", "NOTE", "SNOTE", "SOUR") for child in vague.children)
        return place_covers(vague.value, sharp.value) and (plain or place_covers(sharp.value, vague.value))
    if tag == "NAME":
        plain = vague.text("TYPE").lower() in ("", "birth", sharp.text("TYPE").lower())
        plain &= sharp.text("TYPE").lower() in ("", "birth", vague.text("TYPE").lower())
        return plain and name_covers(vague.value, sharp.value)
    if tag == "SEX":
        return vague.value.upper() in ("", "U")
    return (
        tag in FACTS and vague.value.upper() in (("", "Y") if tag in EVENTS else ("",)) and sharp.value.upper() != "N"
    )


def _combined(one: Node, other: Node, version: int) -> Node:
    """Two nodes that agree, as one."""
    vague, sharp = (other, one) if _value_covers(other, one) else (one, other)
    if not _value_covers(sharp, vague):  # these lines only divide the vaguer value into its parts
        vague.take(*{"NAME": ("GIVN", "SURN"), "PLAC": ("FORM",)}.get(one.tag, ()))
    value = sharp.value
    if one.tag in EVENTS and {one.value.upper(), other.value.upper()} == {"", "Y"}:
        value = "" if one.all("DATE", "PLAC") or other.all("DATE", "PLAC") else "Y"
    if not one.children or not other.children:
        return Node(one.tag, value, one.children or other.children, one.pointer)
    children = [fact.node for fact in _union([one.children, other.children], version)]
    return _tidied(Node(one.tag, value, children, one.pointer), (one, other), version)


def _put_best_first(facts: list[_Fact], chosen: Mapping[str, str]) -> None:
    """Programs show the first name, birth or death. Each record's own first is a candidate; the rest keep order."""
    places = defaultdict(list)
    for k, fact in enumerate(facts):
        if fact.node.tag in _RANKED:
            places[fact.node.tag].append(k)
    for tag, rows in places.items():
        if len(rows) > 1:
            best = max((k for k in rows if facts[k].preferred), key=lambda k: _merit(facts[k], chosen.get(tag, "")))
            for k, fact in zip(rows, [facts[best], *(facts[k] for k in rows if k != best)], strict=True):
                facts[k] = fact


def _merit(fact: _Fact, chosen: str) -> tuple:
    node = fact.node
    date = gregorian(node.text("DATE"))
    days = span(date)
    exact = bool(days) and date[:3] not in ("ABT", "BEF", "AFT", "BET")
    words = (date or node.value).casefold().replace("/", " ").split()
    agreeing = sum(word in words for word in chosen.casefold().split())
    sharpness = days.first - days.last if days else -math.inf
    return exact, fact.support, sharpness, len(node.all("SOUR")), agreeing


def _tidied(node: Node, parts: Sequence[Node], version: int) -> Node:
    """Where a line may stand only once and the parts differ in it, the others take a form that may repeat."""
    restrict(node, version)
    single = _SINGLE_IN.get((node.tag, version), _SINGLE)
    found = [child.tag for child in node.children if child.tag in single]
    for tag, count in Counter(found).items() if len(found) > 1 else ():
        if count > max(len(part.all(tag)) for part in parts):
            kept, *others = _by_date(node.all(tag)) if tag in ("CHAN", "CREA") else node.all(tag)
            for other in others:
                _set_aside(other, kept, node)
    return node


def _by_date(stamps: list[Node]) -> list[Node]:
    """The last change first, or the first creation."""

    def moment(stamp: Node) -> tuple[float, str]:
        days = span(stamp.text("DATE"))
        return days.first if days else 0, "".join(
            date.text("TIME").partition(":")[0].zfill(2) + date.text("TIME")[-6:] for date in stamp.all("DATE")
        )

    return sorted(stamps, key=moment, reverse=stamps[0].tag == "CHAN")


def _set_aside(other: Node, kept: Node, parent: Node) -> None:
    if other.tag == "CHAN":
        when = " ".join(filter(None, (f"{date.value} {date.text('TIME')}".strip() for date in other.take("DATE"))))
        kept.children += other.children
        parent.children = [child for child in parent.children if child is not other]
        if when:  # a shared note can have a note only under its CHAN
            (kept if parent.tag in ("NOTE", "SNOTE") else parent).children.append(Node("NOTE", f"Also changed {when}"))
    elif other.tag in ("RIN", "AFN", "RFN") and parent.tag in ("INDI", "FAM", "SOUR", "REPO", "OBJE", "NOTE"):
        other.children.append(Node("TYPE", other.tag))
        other.tag = "REFN"
    else:
        other.tag = "_" + other.tag
