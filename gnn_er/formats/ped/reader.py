"""Reading PED. Files differ in their separators and columns, so we take the layout that makes a sound pedigree."""

import csv
import re
from functools import lru_cache
from itertools import islice, takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from gnn_er.formats.limits import read_bytes
from gnn_er.formats.parentage import NOBODY, Individual, add_individuals, filled_lines
from gnn_er.formats.tables.sheets import HEAD_ROWS
from gnn_er.formats.text import decode
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.errors import GnnErError
from gnn_er.records.tables import Tables
from gnn_er.records.values import is_placeholder, squash

_SEXES = {"1": "M", "m": "M", "male": "M", "2": "F", "f": "F", "female": "F"}
_NO_SEX = (*NOBODY, "3", "9", "u", "other")  # 3 is kinship2's code
_HEADERS = {  # once squashed, and with or without "id"
    "family": "f|fam|family|ped|pedigree|pedigreename|kindred",
    "individual": "i|ind|indiv|individual|sample|subject|person|upn|",
    "father": "pat|paternal|father|dad|fath|fa|p",
    "mother": "mat|maternal|mother|mom|mum|moth|mo|m",
    "sex": "sex|gender",
    "phenotype": r"pheno(?:type)?\d*|aff(?:ected|ection)?(?:status)?|trait|status",
}
_SEPARATORS = (" ", "\t", ",", ";")  # a space stands for any white space, and wins a tie
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_NO_PARENT = re.compile(r"[\s,;]0[\s,;]")  # which shows that a line is a person's, and no title
_MOST_FIELDS = 40  # the rest of a line is genotypes
_ALLELES = re.compile(r"(?:[ACGTDIN0-4.-][ /|]*[ACGTDIN0-4.-](?:\s+|$))+")
_OURS = ("report", "mention", "family", "sex", "phenotype")  # which a further column must not overwrite
_SAMPLE = 500  # lines by which a layout is judged

_Numbered = tuple[int, str]


class _Line(NamedTuple):
    family: str = ""
    individual: str = ""
    father: str = ""
    mother: str = ""
    sex: str = ""
    phenotype: str = ""


class _Layout(NamedTuple):
    separator: str
    columns: tuple[str | None, ...]  # a field of _Line, or None for a further column
    headers: tuple[str | None, ...] = ()  # as written, with None for R's row names

    def parse(self, text: str) -> _Line | None:
        """None if the line lacks a column other than the phenotype."""
        fields = dict(zip(self.columns, _fields(text, self.separator), strict=False))
        if not all(name in fields for name in self.columns if name not in (None, "phenotype")):
            return None
        phenotype = "".join(fields.get("phenotype", "").split()[:1])  # genotypes may follow after spaces
        return _Line(**{name: value for name, value in fields.items() if name} | {"phenotype": phenotype})

    def further(self, text: str) -> tuple[Row, list[str]]:
        """The line's further values that have a header, and those that come after all its columns."""
        fields, width = _fields(text, self.separator), max(len(self.columns), len(self.headers))
        own = dict(zip(self.columns, fields, strict=False))
        rest = own.get("phenotype", "").split(maxsplit=1)[1:] + fields[width:]
        named: Row = {}
        for k, (column, header, value) in enumerate(zip_longest(self.columns, self.headers, fields[:width]), 1):
            if header is not None and not column:
                if k == width and self.separator == " " and rest:  # a name with spaces, as the last column
                    value, rest = " ".join([value, *rest]), []
                repeated = squash(header) in (*_OURS, *map(squash, named), "")
                named[f"{header or 'column'} ({k})" if repeated else header] = value
        return named, rest


def read(path: Path, encoding: str | None = None, data: bytes | None = None) -> Tables:
    """Each family of the file is a report, to be compared with the family of that id in other files."""
    text = decode(data or read_bytes(path), path, encoding)
    if not text.strip():
        raise GnnErError(f"{path} is empty")
    header, body = _header_and_body(text)
    layout = min(_layouts(header), key=lambda one: _layout_errors(one, body))
    body = _people_above(text, body, layout) + body
    tree, lines = Tree(path), {}
    for number, written in body:
        if (line := layout.parse(written)) is None:
            raise GnnErError(
                f"{path}, line {number}: a PED line needs an individual, father, mother and sex, after the family if"
                f" the other lines have one; got {written[:60]!r}"
            )
        if line.individual in ("", "0"):
            raise GnnErError(f"{path}, line {number}: an individual's id cannot be 0 or empty")
        if not _is_sex(line.sex):
            tree.doubt("a sex was not understood, and read as missing", f"line {number}: {line.sex}")
        lines[number] = line
    meanings = _phenotypes({line.phenotype for line in lines.values()}, header)
    individuals, further = [], _further_columns(layout, body, tree)
    for number, (family, id_, father, mother, sex, phenotype) in lines.items():
        row = {"family": None if family == "0" else family, "sex": _SEXES.get(sex.lower())}
        row["phenotype"] = meanings.get(phenotype, phenotype)
        individuals.append(Individual(f"line {number}", family, id_, father, mother, row | further[number]))
    add_individuals(tree, individuals)
    return tree.tables()


def _people_above(text: str, body: list[_Numbered], layout: _Layout) -> list[_Numbered]:
    """The lines of people above the header, where sorting the file has put them."""
    above = takewhile(lambda line: body and line[0] < body[0][0], filled_lines(text))
    lines = ((k, written, layout.parse(written)) for k, written in above if not written.lstrip().startswith("#"))
    return [(k, written) for k, written, line in lines if line and line.sex.lower() in _SEXES]


def _further_columns(layout: _Layout, body: list[_Numbered], tree: Tree) -> dict[int, Row]:
    """Each line's other values, by their headers or else their places. Genotypes are left out, with a warning."""
    found = {number: layout.further(text) for number, text in body}
    start = max(len(layout.columns), len(layout.headers)) + 1
    unnamed = {number: " ".join(rest).strip() for number, (_, rest) in found.items() if any(rest)}
    too_long = [number for number, text in body[:_SAMPLE] if len(_fields(text, layout.separator)) == _MOST_FIELDS]
    if too_long or (unnamed and all(map(_ALLELES.fullmatch, unnamed.values()))):
        tree.doubt(f"the columns from number {start} on were taken for genotypes, and not read", f"line {body[0][0]}")
        return {number: named for number, (named, _) in found.items()}
    return {
        number: named | {f"column {k}": value for k, value in enumerate(rest, start)}
        for number, (named, rest) in found.items()
    }


def is_ped(head: str) -> bool:
    """Whether the start of a file is that of a PED file. One with the header of an ordinary table is left as that."""
    header, body = _header_and_body(head)
    if header:
        return bool(body) and _is_ped_header(header, body[0][1])
    possible = [layout for layout in _layouts(header) if body and not _layout_errors(layout, body[:1])[0]]
    if not possible:
        return False
    layout = min(possible, key=lambda one: _layout_errors(one, body))
    lines = [line for _, text in body[:_SAMPLE] if (line := layout.parse(text))]
    founders = any(line.father in NOBODY and line.mother in NOBODY and line.father for line in lines)
    sexed = any(line.sex.lower() in _SEXES for line in lines)
    return not _layout_errors(layout, body)[0] and founders and sexed


def _is_ped_header(header: str, first: str) -> bool:
    """Whether it is PLINK's header, or has spaces between its words, or leaves out R's row names."""
    named = _named_columns(header)
    if not (separators := {layout.separator for layout in named}):
        return False
    is_table = any(  # with columns that PLINK does not have, such as names
        one.separator != " " and None in one.columns and len(_fields(first, one.separator)) == len(one.columns)
        for one in named
    )
    plink = header.startswith("#") or ({"pat", "mat"} <= set(re.findall(r"\w+", header.lower())) and not is_table)
    is_delimited = any(header.count(mark) == first.count(mark) > 1 for mark in _SEPARATORS[1:])  # as in "Mother ID"
    is_spaced = separators == {" "} and not is_delimited
    return plink or is_spaced or ("\t" in separators and first.count("\t") == header.count("\t") + 1)


def _header_and_body(text: str) -> tuple[str, list[_Numbered]]:
    """The line that names the columns, if any, and the lines of people. A title above the header is dropped."""
    lines = filled_lines(text)
    top = takewhile(lambda line: line[1].startswith("#") or not _NO_PARENT.search(line[1]), lines[:HEAD_ROWS])
    at, header = next(((k, line) for k, line in top if _named_columns(line) or _usual_columns(line)), (0, ""))
    return header, [(k, line) for k, line in lines if k > at and line != header and not line.lstrip().startswith("#")]


@lru_cache(maxsize=1 << 10)
def _column(word: str) -> str | None:
    key = squash(word)
    return next((name for name, words in _HEADERS.items() if key and re.fullmatch(f"(?:{words})(?:id)?", key)), None)


def _named_columns(header: str) -> list[_Layout]:
    found = []
    for separator in _SEPARATORS:
        fields = _fields(header.lstrip("# "), separator)
        names, keys = list(map(_column, fields)), list(map(squash, fields))
        if "father" not in names and "fid" in keys and "mid" in keys:  # and so no family id, as it is in PLINK
            names[keys.index("fid")] = "father"
        if "individual" not in names and "name" in keys and header.startswith("#"):
            names[keys.index("name")] = "individual"
        if {"individual", "father", "mother"} <= set(names) and not any(map(str.isdigit, fields)):
            columns = tuple(None if one in names[:k] else one for k, one in enumerate(names))
            found.append(_Layout(separator, columns, tuple(fields)))
    return found


def _usual_columns(header: str) -> bool:
    """Whether it is a header whose words we do not know, but for the sex in its usual place."""
    return not header.startswith("#") and any("sex" in map(_column, _fields(header, one)[3:5]) for one in _SEPARATORS)


def _layouts(header: str) -> list[_Layout]:
    """What the layout may be, the likeliest first. R writes a row name that its header does not announce."""
    named = {layout.columns: layout.headers for layout in _named_columns(header)}
    options = [*named.items(), *(((None, *columns), (None, *headers)) for columns, headers in named.items())]
    if not named or header.startswith("#"):  # which may be only a comment
        words = () if named else tuple(next((_fields(header, one) for one in "\t,; " if one in header), ()))
        options += [(_Line._fields, words), (_Line._fields[1:], words), ((None, *_Line._fields), (None, *words))]
    return [_Layout(separator, *option) for option in options for separator in _SEPARATORS]


def _fields(text: str, separator: str) -> list[str]:
    if separator == " ":
        fields = [word[0] for word in islice(_WORD.finditer(text), _MOST_FIELDS)]
    elif '"' in text and len(text) < csv.field_size_limit():
        fields = next(csv.reader([text.strip(" ")], delimiter=separator, skipinitialspace=True))[:_MOST_FIELDS]
    else:
        fields = text.strip(" ").split(separator, _MOST_FIELDS)[:_MOST_FIELDS]
    return [field.strip().strip('"') for field in fields]


def _is_sex(code: str) -> bool:
    return code.lower() in _SEXES or code.lower() in _NO_SEX or is_placeholder(code)


def _layout_errors(layout: _Layout, body: list[_Numbered]) -> tuple[int, int]:
    """How many lines make no sense in this layout, and how many parents it would have to add or make of a wrong sex."""
    parsed = [layout.parse(text) for _, text in body[:_SAMPLE]]
    lines = [line for line in parsed if line and line.individual not in ("", "0") and _is_sex(line.sex)]
    people = {(line.family, line.individual): _SEXES.get(line.sex.lower()) for line in lines}
    repeats = len(set(lines)) - len(people)
    if layout.columns[0] is None:  # no two rows have the same name
        repeats += len(parsed) - len({_fields(text, layout.separator)[0] for _, text in body[:_SAMPLE]})
    parents = ((line.family, id_, sex) for line in lines for id_, sex in ((line.father, "M"), (line.mother, "F")))
    odd = sum(id_ not in NOBODY and people.get((family, id_), "") not in (sex, None) for family, id_, sex in parents)
    if "family" not in layout.columns:
        odd += 1  # the usual layout is not given up for a small gain
    return len(parsed) - len(lines) + repeats + parsed.count(None), odd


def _phenotypes(values: set[str], header: str) -> dict[str, str | None]:
    """The values that are not carried as they are written."""
    if "aff" in header.lower() and values <= {"1", *NOBODY} and "0" in values:  # kinship2's coding
        return {**dict.fromkeys(NOBODY), "0": "unaffected", "1": "affected"}
    case_control = values <= {"1", "2", *NOBODY}
    return dict.fromkeys(NOBODY if case_control else ("-9", ".", "NA"))  # a measured trait may well be 0
