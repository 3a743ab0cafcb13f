"""Which sources, repositories, notes, media, submitters and vendors' records are the same."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from gnn_er.formats.gedcom.nodes import VOID, Node, folded, key, only
from gnn_er.formats.gedcom.originals.index import PROVENANCE, RecordIndex
from gnn_er.formats.gedcom.originals.union import ANNOTATIONS
from gnn_er.formats.gedcom.versions.converter import Converter

_IN_TURN = ("NOTE", "OBJE", "SUBM", "REPO", "SOUR")  # each is told apart by those before it that it points to
_TITLES = {"SOUR": "TITL", "REPO": "NAME", "SUBM": "NAME", "OBJE": "FILE"}
_DEEPEST = 12  # pointers that are followed to compare vendors' records, such as places within places
_MOST_NAMESAKES = 30  # records of one title that another is compared with, unless it equals one


@dataclass(slots=True)
class _Group:
    rows: list[int]
    files: set[int]
    details: dict[str, int]  # a hash of the lines of each tag


def grouped(index: RecordIndex, load: Callable[[int], Node]) -> list[list[int]]:
    """The rows of each merged record.

    Records of different files are one if they have the same title, name, file or text, and no line in which they
    contradict each other. Those with none of these must be equal.
    """
    leader: dict[int, int] = {}  # for each row that is done, the first of its group

    def comparable(row: int, depth: int) -> Node:
        record, node = index.records[row], load(row)
        for one in node.below():
            if one.pointer and one.pointer != VOID:
                target = index.target(record.file, one.tag, one.pointer)
                one.pointer = one.pointer if target is None else identity(target, depth)
        node.children = [one for one in node.children if not one.value.startswith(PROVENANCE)]
        return Converter(5)(node, record.version)

    def identity(row: int, depth: int) -> str:
        record = index.records[row]
        if record.person is not None:
            return f"I{record.person}"
        if record.kind == "REPO" and (name := only(record.text, "NAME").text("NAME")):
            return folded(name)  # programs differ in how they write its address
        if row in leader:
            return str(leader[row])
        return content(row, depth - 1) if depth and record.kind not in (*_IN_TURN, "FAM") else record.kind

    @cache
    def content(row: int, depth: int) -> str:
        return str(hash(key(comparable(row, depth))))

    by_kind: dict[str, list[int]] = {kind: [] for kind in _IN_TURN}
    for row, record in enumerate(index.records):
        if record.kind not in ("HEAD", "INDI", "FAM"):
            by_kind.setdefault(record.kind, []).append(row)
    found = []
    for kind, rows in by_kind.items():
        described = [(row, index.records[row].file, *_described(comparable(row, _DEEPEST), kind)) for row in rows]
        for group in _groups(described):
            found.append(group.rows)
            leader.update(dict.fromkeys(group.rows if kind in _IN_TURN else (), group.rows[0]))
    return found


def _described(record: Node, kind: str) -> tuple[int, int, dict[str, int]]:
    """Hashes of a record's whole content, of what names it, and of each kind of line that may contradict another's."""
    whole = hash(key(record))
    title = folded(record.value if kind == "NOTE" else record.text(_TITLES.get(kind, "")))
    lines = defaultdict(list)
    for child in record.children:
        if child.tag not in ANNOTATIONS and (child.value or child.pointer or child.children):
            lines[child.tag].append(key(child))
    details = {tag: hash(tuple(sorted(keys))) for tag, keys in lines.items()}
    return whole, hash(title) if title else whole, details


def _groups(described: list[tuple[int, int, int, int, dict[str, int]]]) -> list[_Group]:
    """File by file, equal records join first, so that a namesake cannot take the place of one."""
    groups: list[_Group] = []
    equal: dict[int, list[_Group]] = defaultdict(list)
    namesakes: dict[int, list[_Group]] = defaultdict(list)
    by_file = defaultdict(list)
    for one in described:
        by_file[one[1]].append(one)
    for file, records in by_file.items():
        rest, taken = [], Counter[int]()
        for row, _, whole, title, details in records:
            if taken[whole] < len(equal[whole]):
                equal[whole][taken[whole]].rows.append(row)
                equal[whole][taken[whole]].files.add(file)
                taken[whole] += 1
            else:
                rest.append((row, whole, title, details))
        for row, whole, title, details in rest:
            rivals = namesakes[title][:_MOST_NAMESAKES]
            fitting = [one for one in rivals if file not in one.files and _compatible(one.details, details)]
            if len(fitting) == 1:
                group = fitting[0]
                group.rows.append(row)
                group.files.add(file)
                group.details |= details
            else:
                groups.append(group := _Group([row], {file}, details))
                namesakes[title].append(group)
                equal[whole].append(group)
    return groups


def _compatible(ours: dict[str, int], theirs: dict[str, int]) -> bool:
    return all(ours.get(tag, lines) == lines for tag, lines in theirs.items())
