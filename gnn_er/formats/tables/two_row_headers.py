"""Headers that take two rows: "Father" across "Forename" and "Surname", or a row of labels under a row of names."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from gnn_er.formats.tables.headers import column_of, count_known_headers, sex_of_ages
from gnn_er.formats.tables.sheets import SkippedCell
from gnn_er.formats.tables.wide_headers import parse_heading
from gnn_er.records.values import squash

Row = Sequence[str]


def whole_headers(head: Sequence[Row], index: int) -> tuple[Row, int, list[SkippedCell]]:
    """From the first rows and the one with most headers: the headers, their last row, and the cells above them."""
    own = head[index]
    below = head[index + 1] if index + 1 < len(head) else []
    headers, last = own, index
    if _are_labels(own, below):
        last = index + 1
    elif _are_groups(own, below):
        headers, last = _joined(own, below), index + 1
    elif index and _are_groups(head[index - 1], own):
        headers = _joined(head[index - 1], own)
    return headers, last, [cell for k, row in enumerate(head[:index], 1) for cell in _skipped(k, row, headers)]


def _skipped(number: int, row: Row, headers: Row) -> list[SkippedCell]:
    """The cells of a row above the headers, unless it is a title, a comment or one of FreeREG's directives."""
    cells = [(header, cell) for header, cell in _pairs(headers, row) if cell]
    if len(cells) < 2 or row[0].startswith(("#", "+")):
        return []
    # The headers apply to a record, but not to a note or to the names of groups of columns.
    is_record = len({cell for _, cell in cells}) > max(2, len(headers) / 2)
    return [SkippedCell(number, header if is_record else "", cell) for header, cell in cells]


def _are_labels(upper: Row, lower: Row) -> bool:
    if count_known_headers(lower, {}) < 2:
        return False
    meanings = [(parse_heading(one), parse_heading(other)) for one, other in zip(upper, lower, strict=False)]
    return sum(one == other for one, other in meanings if other) > sum(bool(other) for _, other in meanings) / 2


def _are_groups(upper: Row, lower: Row) -> bool:
    """Whether the upper row has cells that span columns, and the lower one reads as headers. A title is one cell."""
    pairs = _pairs(upper, lower)
    groups, names = [group for group, _ in pairs if group], [name for _, name in pairs if name]
    spans = any(name and not group for group, name in pairs) or len(set(groups)) < len(groups)
    if not spans or not any(group for group, _ in pairs[1:]) or any(name[0].isdigit() for name in names):
        return False
    known = [name for name in names if sex_of_ages(f"age {name}") or parse_heading(name)]
    return len(known) > max(1, len(names) / 2) or count_known_headers(lower, {}) > count_known_headers(upper, {})


def _pairs(upper: Row, lower: Row) -> list[tuple[str, str]]:
    return [(group.strip(), name.strip()) for group, name in zip_longest(upper, lower, fillvalue="")]


def _joined(upper: Row, lower: Row) -> list[str]:
    """A group's name is kept where it adds to the meaning, so "Details" above "Age" is dropped."""
    pairs = _pairs(upper, lower)
    counts = Counter(squash(name) for _, name in pairs if name)
    people = {group for group, _ in pairs if (heading := parse_heading(group)) and heading.field == "title"}
    has_relation = any(column_of(key) == "relation" for key in counts)
    side_by_side = max(counts.values()) > 1 or (len(people) > 1 and not has_relation)
    headers, group = [], ""
    for above, name in pairs:
        group = (above or group) if name else ""  # a cell with nothing below it spans rows, and no further columns
        both = f"{group} {name}".strip()
        heading = parse_heading(both)
        if group in people:
            adds = side_by_side and bool(heading or not parse_heading(name))
        else:
            adds = bool(sex_of_ages(both) or (heading and not heading.who and heading != parse_heading(name)))
        headers.append(both if adds or counts[squash(name)] > 1 else name or above)
    return headers
