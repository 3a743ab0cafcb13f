"""IPUMS census extracts: their variable names, their codes for relations, and their pointers to parents and spouses."""

import polars as pl

from gnn_er.formats.tables.cells import Cells, each_value, text_of
from gnn_er.formats.tables.pointers import as_relations, stem_of
from gnn_er.records.terms import parse_term
from gnn_er.records.values import code_of, squash

_COLUMNS = {
    "serial": "report",
    "serialp": "report",
    "sample": "source",
    "histid": "mention",
    "namefrst": "first_name",
    "namelast": "last_name",
    "birthyr": "birth_year",
    "birthmo": "birth_month",
}
_MISSING = {"age": ["999"], "birth_year": ["9996", "9997", "9998", "9999"], "birth_month": ["98", "99"]}
# IPUMS USA's RELATE. RELATED, and the CPS's RELATE, add two digits of detail.
_GENERAL = {
    1: "head", 2: "spouse", 3: "child", 4: "child-in-law", 5: "parent", 6: "parent-in-law", 7: "sibling",
    8: "sibling-in-law", 9: "grandchild", 10: "other relative", 11: "other", 12: "other", 13: "other",
}  # fmt: skip
_DETAILED = {
    302: "adopted child", 303: "stepchild", 304: "adopted child", 402: "other relative", 502: "stepparent",
    602: "other relative", 702: "other relative", 802: "other relative", 902: "adopted grandchild",
    903: "step grandchild", 904: "grandchild's spouse", 1011: "grandparent", 1012: "step grandparent",
    1013: "spouse's grandparent", 1021: "uncle or aunt", 1031: "nephew or niece", 1034: "great-nephew or niece",
    1041: "cousin", 1051: "great-grandchild", 1114: "partner", 1116: "partner", 1117: "partner",
    1206: "foster child", 1242: "foster child",
}  # fmt: skip
_INTERNATIONAL = {1: "head", 2: "spouse", 3: "child", 4: "other relative", 5: "other", 6: "other"}
_INTERNATIONAL_DETAILED = {
    2200: "partner", 3200: "adopted child", 3300: "stepchild", 3400: "child or child-in-law",
    3500: "child or child-in-law or grandchild", 3600: "stepchild", 4100: "grandchild",
    4110: "grandchild or great-grandchild", 4120: "great-grandchild", 4130: "great-great-grandchild",
    4200: "parent or parent-in-law", 4210: "parent", 4211: "stepparent", 4220: "parent-in-law", 4300: "child-in-law",
    4301: "daughter-in-law", 4302: "child-in-law", 4310: "child-in-law", 4400: "sibling or sibling-in-law",
    4410: "sibling", 4420: "stepsibling", 4430: "sibling-in-law", 4431: "spouse's sibling", 4432: "sibling's spouse",
    4500: "grandparent", 4510: "great-grandparent", 4700: "uncle or aunt", 4810: "nephew or niece", 4820: "cousin",
    5130: "ex-spouse", 5330: "foster child",
}  # fmt: skip
_UNKNOWN = r"(?i)^(?:(?:9+[6-9]?|9[129]00)(?:\.0+)?|unknown|niu|.*relationship unknown)$"
_LABELS = {
    "headhouseholder": "head",
    "spousepartner": "spouse",
    "oppositesexspouse": "spouse",
    "samesexspouse": "spouse",
    "samesexspousepartner": "spouse",
    "oppositesexunmarriedpartner": "partner",
    "samesexunmarriedpartner": "partner",
    "samesexunmariedpartner": "partner",  # as some of the CPS's codebooks spell it
    "adoptedns": "adopted child",
    "fosterchildren": "foster child",
    "stephalfadoptedsibling": "other relative",
    "otherrelatives": "other relative",
    "otherrelativesns": "other relative",
    "otherrelativeornonrelative": "other",
    "housemateroomate": "other",
    "partnerroommate": "other",
    "partner": "other",  # in business, or a room-mate; a couple's is "unmarried partner"
    "partnerfriendvisitor": "other",
    "othernonrelatives": "other",
    "institutionalinmates": "other",
}
_POINTERS = {"momloc": ("mother", "stepmom"), "poploc": ("father", "steppop"), "sploc": ("spouse", "")}
_POINTERS |= {"momloc2": ("mother 2", ""), "poploc2": ("father 2", "")}  # of a couple of one sex: never by birth
_NOT_BY_BIRTH = {"stepchild": "step", "adopted child": "adoptive ", "foster child": "foster "}  # the kind of parent


def is_extract(cells: Cells) -> bool:
    """Whether the headers are IPUMS's, and the config does not map them already."""
    keys = set(map(squash, cells.as_written()))
    mapped = "report" in cells.columns and cells.columns.keys() & {"relation", "first_name", "name"}
    return bool(keys & {"serial", "serialp"} and keys & {"pernum", "histid", "relate", "related"} and not mapped)


def serial_numbers(cells: Cells) -> pl.Series:
    written = cells.as_written()
    return text_of(next(column for header, column in written.items() if _COLUMNS.get(squash(header)) == "report"))


def read_extract(cells: Cells) -> Cells | None:
    """Bring the columns under our names, and return the relations table of the pointers, if there are any."""
    for header in list(cells.others):
        if (column := _COLUMNS.get(squash(header))) and column not in cells.columns:
            cells.claim(header, column)
    cells.require()
    if "source" not in cells.columns:  # SERIAL restarts in each census, and a census lists a person once
        cells.columns["source"] = text_of(cells.columns.get("report_date", cells.nothing())).fill_null(stem_of(cells))
        for month in (column for header, column in cells.others.items() if squash(header) == "month"):
            year = cells.columns["source"]  # and in each month of the CPS
            cells.columns["source"] = (year + "-" + text_of(month)).fill_null(year)
    cells.columns["source"] = text_of(cells.columns["source"])
    if cells.columns["source"].has_nulls():
        cells.refuse_empty("source")
    for column, codes in _MISSING.items():
        if column in cells.columns:
            values = text_of(cells.columns[column]).str.replace(r" \(.*\)$", "")  # "90 (90+ in 1980 and 1990)"
            digits = values.str.replace_all(r"\.0+$|[,.\s]", "")  # as a spreadsheet may have formatted the number
            cells.columns[column] = values.set(digits.is_in(codes).fill_null(False), None)
    headers = {squash(header): header for header in cells.others}
    _read_relations(cells, headers)
    return _read_pointers(cells, headers) if "pernum" in headers else None


def _read_relations(cells: Cells, headers: dict[str, str]) -> None:
    coded = [headers[key] for key in ("related", "relate") if key in headers]
    if not coded or "relation" in cells.columns:
        return
    columns = [text_of(cells.others.pop(header)) for header in coded]
    is_international = (  # no other collection has a country, samples of nine figures or such detailed codes
        bool(headers.keys() & {"country", "cntry"})
        or cells.columns["source"].str.contains(r"^\d{9}$").all()
        or columns[0].cast(pl.Float64, strict=False).is_between(2000, 6000).any()
    )
    terms = [each_value(column, lambda value: _term(value, is_international)) for column in columns]
    unknown = columns[-1].set(columns[-1].str.contains(_UNKNOWN).fill_null(False), None)
    cells.columns["relation"] = pl.select(pl.coalesce(*terms, unknown)).to_series()
    cells.headers["relation"] = coded[0]
    cells.meanings |= dict.fromkeys(coded, "relation, in IPUMS's codes")


def _term(value: str, is_international: bool) -> str | None:
    """The relation for a code or a label, or None if we know none."""
    if not code_of(value).isdecimal():
        return _LABELS.get(squash(value)) or (value if parse_term(value) else None)
    code = int(code_of(value))
    if is_international:
        return _INTERNATIONAL_DETAILED.get(code) or _INTERNATIONAL.get(code // 1000 or code)
    return _DETAILED.get(code) or _GENERAL.get(code // 100 or code)


def _read_pointers(cells: Cells, headers: dict[str, str]) -> Cells | None:
    def numbers(key: str) -> pl.Series:
        return text_of(cells.others[headers[key]]).cast(pl.Float64, strict=False).cast(pl.Int32, strict=False)

    household = cells.columns["source"] + "/" + cells.columns["report"] + "/"
    place = household + numbers("pernum").cast(pl.String)
    cells.columns["mention"] = ids = text_of(cells.columns.get("mention", place)).fill_null(place)
    relation = text_of(cells.columns.get("relation", cells.nothing())).str.to_lowercase()
    listed = pl.DataFrame({"place": place, "id": ids, "relation": relation}).unique("place")
    targets: dict[str, pl.Series] = {}
    for key, (tie, step_key) in _POINTERS.items():
        if key not in headers:
            continue
        number = numbers(key)
        wanted = (household + number.cast(pl.String)).alias("place").to_frame()
        found = wanted.join(listed, on="place", how="left", maintain_order="left")
        cells.doubt(
            f"{headers[key]} points at nobody in the household", (number > 0) & found["id"].is_null(), wanted["place"]
        )
        is_step = (numbers(step_key) > 0) if step_key in headers else pl.repeat(tie[-1].isdigit(), len(ids), eager=True)
        kinds = cells.nothing().fill_null("") if tie == "spouse" else _kinds(relation, found["relation"], is_step)
        targets |= {kind + tie: found["id"].set(kinds.ne_missing(kind), None) for kind in ("", *_NOT_BY_BIRTH.values())}
        del cells.others[headers[key]]
        cells.meanings[headers[key]] = f"the {tie}'s {headers['pernum']}"
    return as_relations(cells, targets) if targets else None


def _kinds(child: pl.Series, parent: pl.Series, is_step: pl.Series) -> pl.Series:
    """The pointers lead to social parents too. From the two relations to the head: the word before "mother", if any.

    It is null where the child's relation already says what the head is to them.
    """
    stated = child.replace_strict(_NOT_BY_BIRTH, default=None, return_dtype=pl.String)
    kind = (
        pl.when(stated.is_not_null() & (parent == "head"))
        .then(None)
        .when((stated != "step") & parent.is_in(["spouse", "partner"]))
        .then(stated)
        .when(child == "adopted grandchild")
        .then(pl.lit("adoptive "))
        .when(is_step | ((child == "head") & (parent == "stepparent")))
        .then(pl.lit("step"))
        .otherwise(pl.lit(""))
    )
    return pl.select(kind).to_series()
