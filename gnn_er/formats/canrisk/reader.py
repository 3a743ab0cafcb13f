"""Reading CanRisk 1 to 4 and BOADICEA 4. Each pedigree of a file is a report."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from gnn_er.formats.canrisk import columns
from gnn_er.formats.canrisk.columns import AGE_UNKNOWN, METHODS, RESULTS, UNKNOWN
from gnn_er.formats.limits import read_bytes
from gnn_er.formats.parentage import Individual, add_individuals, filled_lines
from gnn_er.formats.text import decode
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.conditions import GENES, MARKERS, spelled_conditions
from gnn_er.records.errors import GnnErError
from gnn_er.records.health_columns import IDENTICAL
from gnn_er.records.tables import Tables
from gnn_er.records.values import squash

Record = defaultdict[str, str]  # a line by CanRisk's column names, with UNKNOWN for whatever it lacks

_VERSIONS = (columns.CANRISK_1, columns.CANRISK_2, columns.CANRISK_4, columns.BOADICEA_4)
_BY_WIDTH = {len(names): names for names in _VERSIONS}  # the header line is often missing, or names another version
_NAMES = {squash(name): columns.BOADICEA_CANCERS.get(name, name) for names in _VERSIONS for name in names}
_READ = {*_NAMES.values(), *(gene + part for gene in GENES for part in "tr")}
_SEXES = {"M": "M", "MALE": "M", "1": "M", "F": "F", "FEMALE": "F", "2": "F"}
_FLAGS = {"1": "yes"}
_NO_FAMILY = "XXXX"  # what the CanRisk tool writes until it is given an id
# What stands under Name in an anonymous pedigree.
_LABEL = re.compile(
    r".*\d.*|.|na|me|self|proband|target|index|patient|partner|husband|wife|mum|mom|dad|aunt|uncle|cousin|niece|nephew"
    r"|(?:[mp]at)?_?(?:grand|gr?)?_?(?:father|mother|son|daughter)|sister|brother|[mp]g[mf]",
    re.IGNORECASE,
)


def read(path: Path, encoding: str | None = None, data: bytes | None = None) -> Tables:
    tree, individuals = Tree(path), []
    twins, headed, targeted = defaultdict(list), dict[str, str](), set[str]()
    for number, pedigree, record, factors in _records(decode(data or read_bytes(path), path, encoding), path):
        place, family = f"line {number}", record["FamID"]
        if record["IndivID"] == UNKNOWN:
            raise GnnErError(f"{path}, {place}: an individual's id cannot be 0 or empty")
        row = _row(record, tree, place)
        row["family"] = None if family in (_NO_FAMILY, UNKNOWN) else family
        row["report"] = path.stem if row["family"] and pedigree == family else f"{path.stem}:{pedigree}"
        row["risk_factors"] = row["proband"] and columns.BETWEEN_FACTORS.join(factors)
        if factors:
            headed.setdefault(pedigree, place)
        if row["proband"]:
            targeted.add(pedigree)
        individuals.append(Individual(place, pedigree, record["IndivID"], record["FathID"], record["MothID"], row))
        if row["twin"]:
            twins[pedigree, record["MZtwin"]].append(record["IndivID"])
    for pedigree in (pedigree for pedigree in headed if pedigree not in targeted):
        tree.doubt("the header's risk factors were left out, as the pedigree has no target", headed[pedigree])
    mentions = add_individuals(tree, individuals)
    for (pedigree, _), (first, *others) in twins.items():
        if not others:
            tree.doubt("an identical twin has no twin in the pedigree", mentions[pedigree, first])
        for other in others:
            tree.relate(mentions[pedigree, first], "twin", mentions[pedigree, other])
    return tree.tables()


def _records(text: str, path: Path) -> Iterator[tuple[int, str, Record, list[str]]]:
    """Each person's line number, pedigree and values, with the risk factors from the header above."""
    names: list[str] = []
    factors: list[str] = []
    pedigrees: Counter[str] = Counter()  # files that were joined end to end may repeat a family id
    seen: set[str] = set()  # the families under the present header
    for number, line in filled_lines(text):
        bare = line.strip(' \t\xa0,;"')  # a spreadsheet pads the lines of the header
        is_names = squash(bare).startswith("famid") and "individ" in squash(bare)
        if is_names or bare.startswith("#") or bare.upper().startswith("BOADICEA IMPORT"):
            if seen and (is_names or re.match(r"(?i)##\s*(?:canrisk|\w+\s*=)|boadicea", bare)):
                seen, factors = set(), []
            if is_names:
                names = _column_names(bare)
            elif bare.startswith("##") and "=" in bare:
                factors.append(bare.lstrip("# ").replace(columns.BETWEEN_FACTORS, " "))
        else:
            record = _record(line, names, f"{path}, line {number}")
            family = record["FamID"]
            pedigrees[family] += family not in seen
            seen.add(family)
            pedigree = family if pedigrees[family] == 1 else f"{family}#{pedigrees[family]}"
            yield number, pedigree, record, factors if len(seen) == 1 else []


def _column_names(line: str) -> list[str]:
    """The names in the header. One that is not the format's may hold spaces, if tabs or commas part the others."""
    words = re.split(r"[\s,;]+", line)
    mark = next((mark for mark in "\t,;" if mark in line), None)
    cells = [cell.strip() for cell in _split(line, mark) if cell.strip()] if mark else words
    known = [sum(squash(name) in _NAMES for name in names) for names in (cells, words)]
    return [_NAMES.get(squash(name), name.strip('"')) for name in (cells if known[0] >= known[1] else words)]


def _record(line: str, names: list[str], place: str) -> Record:
    splits = [line.split(), *(_split(line, mark) for mark in "\t,;")]
    fields = next((one for one in splits if len(one) == len(names)), None)
    if fields is None and names and names[-1] not in _READ:  # a remark after the header names no column
        with suppress(GnnErError):
            return _record(line, list(takewhile(_READ.__contains__, names)), place)
    if fields is None and not names:
        fields = next((one for one in splits if len(one) in _BY_WIDTH), None)
        names = [_NAMES[squash(name)] for name in _BY_WIDTH[len(fields)]] if fields else []
    if fields is None:
        expected = len(names) or " or ".join(map(str, _BY_WIDTH))
        raise GnnErError(f"{place}: {max(map(len, splits))} values where there should be {expected}")
    if missing := [name for name in ("IndivID", "FathID", "MothID") if name not in names]:
        raise GnnErError(f"{place}: the header above names no column {missing[0]}")
    values = (field.strip().strip('"') or UNKNOWN for field in fields)
    return defaultdict(lambda: UNKNOWN, zip(names, values, strict=True))


def _split(line: str, mark: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip(f" {mark}")], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return []


def _row(record: Record, tree: Tree, place: str) -> Row:
    def checked(column: str, pattern: str, value: str | None = None) -> str:
        """The value in capitals, or nothing where it is unknown or not one that the column may have."""
        value = (value or record[column]).upper().removesuffix(".0")
        if value.strip("0") and value != "NA" and not re.fullmatch(pattern, value):
            tree.doubt(f"{column} not understood, and read as missing", f"{place}: {value}")
        return value if value.strip("0") and re.fullmatch(pattern, value) else ""

    dead, age = checked("Dead", "1"), checked("Age", r"\d{1,3}")
    onsets = {cancer: checked(column, rf"\d{{1,3}}|{AGE_UNKNOWN}") for column, cancer in columns.CANCER_COLUMNS.items()}
    is_label = _LABEL.fullmatch(record["Name"])
    row: Row = {
        "name": None if is_label else record["Name"].replace("_", " "),
        columns.LABEL: record["Name"] if is_label and record["Name"] not in ("NA", UNKNOWN) else None,
        "sex": _SEXES.get(checked("Sex", "|".join([*_SEXES, "U"]))),
        "living": "no" if dead else "yes" if record["Dead"] == UNKNOWN else None,
        "age_at_death" if dead else "age": age,
        "birth_year": checked("Yob", r"\d{4}"),
        "proband": _FLAGS.get(checked("Target", "1")),
        "twin": checked("MZtwin", r"\w+") and IDENTICAL,
        "conditions": spelled_conditions((name, age.replace(AGE_UNKNOWN, "")) for name, age in onsets.items() if age),
        "ashkenazi": _FLAGS.get(checked("Ashkn", "1")),
    }
    for gene in GENES:
        method, _, result = record.get(gene, f"{record[gene + 't']}:{record[gene + 'r']}").partition(":")
        method, result = checked(gene, "|".join(METHODS), method), checked(gene, "|".join(RESULTS), result or UNKNOWN)
        if method and not result:
            tree.doubt("a genetic test has no result, and was left out", f"{place}: {gene}")
        row[gene] = result and RESULTS[result] + (method and f" ({METHODS[method]})")
    joined = dict(zip(MARKERS, record[columns.PATHOLOGY].split(":"), strict=False))
    for marker in MARKERS:
        row[marker] = RESULTS.get(checked(marker, "P|N", record.get(marker) or joined.get(marker)))
    ours = {*map(squash, row), "report", "mention", "family"}
    further = {name: value for name, value in record.items() if name not in _READ and value != UNKNOWN}
    return row | {name + " (2)" * (squash(name) in ours): value for name, value in further.items()}
