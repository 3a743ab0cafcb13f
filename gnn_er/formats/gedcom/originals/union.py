"""The lines of several records of one person, family or source as one record, with nothing lost.

The merged family says which facts are one event, and which comes first. Here two lines become one if they are equal,
or if one only sharpens the other. Lines of one record never do, so a record and its copy give that record.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gnn_er.family.agreement import date_covers, name_covers
from gnn_er.family.structure import ONCE
from gnn_er.formats.gedcom.dates import plain_date, plain_words
from gnn_er.formats.gedcom.grammar import EVENTS, FACTS, KINDS, tags
from gnn_er.formats.gedcom.nodes import VOID, Node, folded, key
from gnn_er.formats.gedcom.privacy import restrict
from gnn_er.records.places import place_covers
from gnn_er.records.spans import span_of
from gnn_er.records.values import squash

ANNOTATIONS = tags("NOTE SNOTE SOUR OBJE ASSO RESN UID _UID EXID REFN RIN CHAN CREA TRAN FONE ROMN PHON EMAIL FAX WWW")
"""These add to a fact and never contradict it."""

_LINKS = tags("HUSB WIFE CHIL FAMS")  # one line for each target, whatever is said under it
_COMPLEMENTARY = tags("FAMC NAME SEX PLAC DATE")  # each account may be the sharper in another detail
_GIVE_WAY = FACTS | tags("NAME SEX DATE PLAC")  # whose values may differ and still agree
_RANKED = {tag for tag, kind in KINDS.items() if kind in ONCE} | tags("NAME SEX")
_BIRTH_NAME = ("", "birth", "maiden")  # the types of a name that may stand for each other
_SINGLE = tags("SEX CHAN CREA RIN AFN RFN PHRASE")
_SINGLE_IN = {
    ("SOUR", 5): _SINGLE | {"TITL", "ABBR"},
    ("SOUR", 7): _SINGLE | {"TITL", "ABBR"},
    ("FAM", 5): _SINGLE | {"NCHI"},
}
_MOST_RIVALS = 100  # like facts that one is compared with, which keeps the time linear


@dataclass(slots=True)
class _Line:
    node: Node
    support: int = 1  # how many records give it
    preferred: bool = False  # whether some record lists it first of its tag


def united(records: Sequence[Node], version: int, chosen: Mapping[str, str] | None = None) -> Node:
    """`chosen` gives, by tag, the name and the sex of the merged person, which then come first."""
    first = records[0]
    if len(records) == 1:
        return first
    lines = _union([record.children for record in records], version)
    _put_best_first(lines, chosen or {})
    return _tidied(Node(first.tag, first.value, [line.node for line in lines], first.pointer), records, version)


def _union(lists: Sequence[list[Node]], version: int) -> list[_Line]:
    lines = [_Line(node) for node in lists[0]]
    for line in {line.node.tag: line for line in reversed(lines)}.values():
        line.preferred = True
    for nodes in lists[1:]:
        twins = _equal_lines(lines, nodes)
        taken, open_lines = {id(twin) for twin in twins}, defaultdict(list)
        for line in lines if None in twins else ():
            if id(line) not in taken:
                open_lines[_kind(line.node)].append(line)
        added, seen = defaultdict(list), set()
        for node, twin in zip(nodes, twins, strict=True):
            twin = twin or (_absorbing(open_lines[_kind(node)], node, version) if open_lines else None)
            if twin:
                twin.support += 1
            else:
                added[node.tag].append(twin := _Line(node))
            twin.preferred |= node.tag not in seen
            seen.add(node.tag)
        lines = _with_added(lines, added) if added else lines
    return lines


def _with_added(lines: list[_Line], added: dict[str, list[_Line]]) -> list[_Line]:
    """New lines follow the others of their tag, or else come last."""
    last = {line.node.tag: line for line in lines}
    result: list[_Line] = []
    for line in lines:
        result += [line, *added.pop(line.node.tag, ())] if last[line.node.tag] is line else [line]
    return result + [line for rest in added.values() for line in rest]


def _equal_lines(lines: list[_Line], nodes: list[Node]) -> list[_Line | None]:
    """For each node, a line of its own that equals it."""
    if len(lines) == len(nodes) and all(line.node == node for line, node in zip(lines, nodes, strict=True)):
        return list(lines)
    by_key = defaultdict(list)
    for line in reversed(lines):
        by_key[key(line.node)].append(line)
    return [equal.pop() if (equal := by_key.get(key(node))) else None for node in nodes]


def _kind(node: Node) -> tuple:
    """Equal for nodes that may agree."""
    return node.tag, node.pointer, node.event, "" if node.tag in _GIVE_WAY else folded(node.value)


def _absorbing(rivals: list[_Line], node: Node, version: int) -> _Line | None:
    """Combine a node with the first of these lines that agrees with it, and take that one off the list."""
    for k, line in enumerate(rivals[:_MOST_RIVALS]):
        if _agree(line.node, node):
            line.node = _combined(line.node, node, version)
            return rivals.pop(k)
    return None


def _agree(one: Node, other: Node) -> bool:
    if VOID in (one.pointer, other.pointer):  # two unknown children or sources need not be the same
        return False
    if one.tag in _LINKS and one.pointer:
        return True
    if one.tag not in _COMPLEMENTARY and one.event is None:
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
        return bool(vague.value or not vague.children) and _date_covers(vague.value, sharp.value)
    if tag == "PLAC":  # the coordinates or other names of a county are not those of a town in it
        plain = all(child.tag in ("FORM", "NOTE", "SNOTE", "SOUR") for child in vague.children)
        return place_covers(vague.value, sharp.value) and (plain or place_covers(sharp.value, vague.value))
    if tag == "NAME":
        ours, theirs = vague.text("TYPE").lower(), sharp.text("TYPE").lower()
        return (ours == theirs or {ours, theirs} <= {*_BIRTH_NAME}) and name_covers(vague.value, sharp.value)
    if tag == "SEX":
        return vague.value.upper() in ("", "U")
    return (
        tag in FACTS and vague.value.upper() in (("", "Y") if tag in EVENTS else ("",)) and sharp.value.upper() != "N"
    )


def _date_covers(vague: str, sharp: str) -> bool:
    """As `date_covers`, but for dates as written: a phrase, a calendar and a dual year say more than the days."""
    words, others = (re.sub(r"\b0+(?=\d)", "", plain_words(text)) for text in (vague, sharp))
    if words in ("", others):
        return True
    if "(" in words or not all(mark in others for mark in re.findall("JULIAN|HEBREW|FRENCH_R|/", words)):
        return False
    return date_covers(plain_date(vague) or "", plain_date(sharp) or "")


def _combined(one: Node, other: Node, version: int) -> Node:
    """Two nodes that agree, as one."""
    vague, sharp = (other, one) if _value_covers(other, one) else (one, other)
    if not _value_covers(sharp, vague):  # these lines only divide the vaguer value into its parts
        vague.take(*{"NAME": ("GIVN", "SURN"), "PLAC": ("FORM",)}.get(one.tag, ()))
    elif one.tag == "PLAC" and len(vague.value) > len(sharp.value):  # of two spellings, the one that is written out
        vague, sharp = sharp, vague
    if one.tag == "PLAC" and not {*map(squash, vague.value.split(","))} <= {"", *map(squash, sharp.value.split(","))}:
        vague.take("FORM")
        vague.children.append(Node("NOTE", f"Also written {vague.value}"))
    value = sharp.value
    if one.tag in EVENTS and {one.value.upper(), other.value.upper()} == {"", "Y"}:
        value = "" if one.all("DATE", "PLAC") or other.all("DATE", "PLAC") else "Y"
    if not one.children or not other.children:
        return Node(one.tag, value, one.children or other.children, one.pointer, one.event)
    children = [line.node for line in _union([one.children, other.children], version)]
    return _tidied(Node(one.tag, value, children, one.pointer, one.event), (one, other), version)


def _put_best_first(lines: list[_Line], chosen: Mapping[str, str]) -> None:
    """Programs show the first name, birth or death. Each record's own first is a candidate; the rest keep order."""
    places = defaultdict(list)
    for k, line in enumerate(lines):
        if line.node.tag in _RANKED:
            places[line.node.tag].append(k)
    for tag, rows in places.items():
        if len(rows) > 1:
            best = max((k for k in rows if lines[k].preferred), key=lambda k: _merit(lines[k], chosen.get(tag, "")))
            for k, line in zip(rows, [lines[best], *(lines[k] for k in rows if k != best)], strict=True):
                lines[k] = line


def _merit(line: _Line, chosen: str) -> tuple[int, int]:
    if line.node.tag in KINDS:  # events are numbered with the best first
        return line.node.event is not None, -(line.node.event or 0)
    words = line.node.value.casefold().replace("/", " ").split()
    return sum(word in words for word in chosen.casefold().split()), line.support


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
        return span_of(plain_date(stamp.text("DATE"))).start, "".join(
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
