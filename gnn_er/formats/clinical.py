"""What carried columns say of health: conditions with their ages at onset, probands and twins.

The clinical readers write these columns. The review page and the CanRisk writer read them, from any input.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from gnn_er.records.kinship import SELF
from gnn_er.records.reports import CARRIED, REPORT, Reports
from gnn_er.records.values import Age, is_placeholder, parse_age, squash, unaccented, words

IDENTICAL = "identical"  # in the column `twin`
CANCERS = BREAST, CONTRALATERAL, OVARIAN, PROSTATE, PANCREATIC = (
    "breast cancer", "contralateral breast cancer", "ovarian cancer", "prostate cancer", "pancreatic cancer"
)  # fmt: skip
"""Those that risk models count. Other spellings, such as "carcinoma of the breast", are brought to these."""

YES = words("yes y true 1 positive pos p affected case carrier present checked heterozygous homozygous")
NO = words("no n false 0 negative neg unaffected control noncarrier absent unchecked")

# Headers are matched once squashed.
_LISTS = re.compile(
    r"(?:medical|health|clinical|other)?(?:conditions?|diagnos[ie]s|diseases?|disorders?|illness(?:es)?|dx)\d*"
    r"|(?:medical|health)(?:history|problems)|phenotypicfeatures|causeofdeath"
)
_CANCER_LISTS = re.compile(r"cancers?(?:types?|sites?|diagnosis|history)?\d*|typeofcancer")
_STATUSES = words("phenotype pheno pheno1 aff affected affection affectedstatus affectionstatus")
_ONSET = re.compile(r"(?:age(?:at|of)?(?:onset|diagnosis|dx)?|(?:onset|diagnosis|dx)(?:age)?)(?:years)?")
_DISEASE = re.compile(
    "cancer|carcinoma|melanoma|lymphoma|leuka?emia|disease|syndrome|disorder|diabetes|hypertension|asthma|stroke"
    "|dementia|alzheimer|epilepsy|glaucoma|depression|heartattack"
)
_PROBAND = words("proband isproband target indexcase indexpatient")
_NOT_CONDITIONS = _PROBAND | words("twin mztwin ashkenazi ashkn adopted")
_NOTHING = NO | words("healthy well nil notaffected noneknown nonereported")
_MARITAL = words("m mar marr married u un unm unmar unmarried s single w wid widr widow widower bachelor spinster")
_SAMPLE = 1000  # values that must look like yes and no before a whole column is examined
_MOST_CODES = 12  # spellings of yes, no and unknown in one column

_ORGANS = {BREAST: "breast|mammary", OVARIAN: "ovar|fallopian", PROSTATE: "prostat", PANCREATIC: "pancrea"}
_MALIGNANT = re.compile(r"cancer|carcinoma|(?<!non-)malignan|\bca\b")
_NOT_COUNTED = re.compile(
    r"in.situ|\b[dl]cis\b|non.?invasive|benign|borderline|secondary|metasta\w+ (?:to|in)|screen|risk|susceptib|famil"
    r"|hereditary|provisional|unconfirmed|possibl|probabl|suspect|\?"
    r"|\bgene\b|carrier|cancer [12]\b"  # "breast cancer 2" is the name of a gene
)
_SEPARATOR = re.compile(r"[;|\n](?![^()]{0,200}\))")
_QUALIFIER = r"type|stage|unspecified|nos|aged?|at|dx|onset|diagnosed|early|late|left|right|(?:fe)?male|in situ|with\w*"
_COMMA = re.compile(  # but not the comma of "diabetes, type 2" or "stroke, age 56"
    rf",(?![^()]{{0,200}}\))(?! *(?:\d|(?:{_QUALIFIER})\b))", re.I
)
_CUE = r"(?:(?:onset|dx\.?|diagnosed|at|aged?|@):? ?)"
_WITH_ONSET = (
    re.compile(r"(.+?) ?\(onset ([^()]+)\)", re.I),
    re.compile(rf"(.+?) ?\({_CUE}*((?:[a-z]+ |[~<>])?\d[^()]*)\)", re.I),
    re.compile(rf"(.+?),? {_CUE}+((?:about |[~<>])?\d.*)", re.I),
    re.compile(r"(.+?(?<!type)(?<!stage)(?<!trisomy)),? (\d\d)", re.I),
)
_DENIAL = re.compile(r"(?:no (?:history of )?|negative for |denies )(.+)", re.I)
_SYMBOL = re.compile(r"[A-Z]{2,4}|[A-Z]+\d[A-Z\d]*")  # COPD, BRCA1
_CHECKBOX = re.compile(r"(.+?)(?: ?\(choice=|___)([^\W\d].*?)\)?")  # as REDCap heads one, labelled or raw
_LONGEST_NAME = 200  # anything longer is a note


class Finding(NamedTuple):
    condition: str
    affected: bool = True  # false where a report denies it
    onset: str | None = None  # as written
    column: str = ""  # its kind: a "list" of conditions, one "disease", or any other "flag" of yes and no


_SAID = {"condition": pl.String, "affected": pl.Boolean, "onset": pl.String}
FINDINGS_SCHEMA = {"row": pl.UInt32, **_SAID, "column": pl.String}


def spelled_conditions(conditions: Iterable[tuple[str, str]]) -> str:
    """The text of the column `conditions`, for some (name, age at onset)."""
    named = ((name.replace(";", ","), onset) for name, onset in conditions if name)
    return "; ".join(dict.fromkeys(f"{name} (onset {onset})" if onset else name for name, onset in named))


def carried(mentions: pl.DataFrame) -> dict[str, pl.Series]:
    """The carried columns, by their squashed headers."""
    return {squash(column.name): column for column in mentions if column.name.startswith(CARRIED)}


def findings(mentions: pl.DataFrame, any_flag: bool = False) -> pl.DataFrame:
    """FINDINGS_SCHEMA, by rows of `mentions`. With `any_flag`, a column of yes and no counts whatever its header."""
    columns, found = carried(mentions), [pl.DataFrame(schema=FINDINGS_SCHEMA)]
    for key, column in columns.items():
        kind = "list" if _is_list(key) else "disease" if is_clinical(key) else "flag"
        if kind == "flag" and not (any_flag and key not in _NOT_CONDITIONS and _is_flag(column)):
            continue
        if kind == "disease" and _subject(key) != key and _subject(key) in columns:
            continue  # the ages of another column
        cells = pl.DataFrame({"cell": column, "age": _onsets(key, columns).fill_null("")})
        cells = cells.with_row_index("row").drop_nulls("cell")
        header, linkage = column.name.removeprefix(CARRIED), key == "phenotype" or "2" in column
        meanings = [
            (cell, age, *finding[: len(_SAID)])
            for cell, age in cells.select("cell", "age").unique().iter_rows()
            for finding in _meaning(header, cell, age, linkage)
        ]
        meant = pl.DataFrame(meanings, {"cell": pl.String, "age": pl.String, **_SAID}, orient="row")
        found.append(cells.join(meant, ["cell", "age"]).select("row", *_SAID, column=pl.lit(kind)))
    return pl.concat(found).unique().sort(*FINDINGS_SCHEMA, nulls_last=True)


def is_clinical(header: str) -> bool:
    key = squash(header)
    return _is_list(key.partition("choice")[0]) or key in _STATUSES or bool(_DISEASE.search(key))


def said_yes(mentions: pl.DataFrame, headers: Iterable[str], yes: Iterable[str] = YES) -> pl.Series:
    """Whether any carried column with one of these squashed headers has one of these words."""
    columns = carried(mentions)
    found = pl.repeat(False, mentions.height, eager=True)
    for key in columns.keys() & headers:
        found = found | columns[key].str.to_lowercase().is_in(list(yes)).fill_null(False)
    return found


def probands(mentions: pl.DataFrame) -> pl.Series:
    """The mentions that a column, or their relation, calls the proband."""
    return said_yes(mentions, _PROBAND) | mentions["relation"].is_in(["proband", "index"]).fill_null(False)


def informants(reports: Reports) -> pl.Series:
    own = [word for word, term in reports.terms.items() if term == SELF]
    return reports.mentions["relation"].is_in(own).fill_null(False)


def identical_twins(reports: Reports) -> pl.Series:
    """The mentions that a column calls so, and those whose relation does, with their informants."""
    mentions = reports.mentions
    said = said_yes(mentions, ("twin", "zygosity"), (IDENTICAL, "mz", "monozygotic"))
    if terms := [word for word in reports.terms if re.match("identical twin|monozygotic|mz twin", word)]:
        twin = pl.col("relation").is_in(terms).fill_null(False)
        said = said | mentions.select(twin | (twin.any().over(REPORT) & informants(reports))).to_series()
    if (labels := carried(mentions).get("mztwin")) is not None:  # which holds a label for each pair
        said = said | (~labels.str.to_lowercase().is_in([*NO, "na"])).fill_null(False)
    return said


def age_of(text: str) -> Age | None:
    """The age in a text that may well not be one."""
    try:
        return parse_age(text)
    except ValueError:
        return None


def names_organ(condition: str) -> bool:
    """Whether it is about an organ of CANCERS, and so might be taken for one of them."""
    return bool(re.search("|".join(_ORGANS.values()) + r"|\b[dl]cis\b", condition.lower()))


def _is_list(key: str) -> bool:
    return bool(_LISTS.fullmatch(key) or _CANCER_LISTS.fullmatch(key))


def _is_flag(column: pl.Series) -> bool:
    def fit(values: pl.Series) -> bool:
        flags = {_flag(value) for value in values.head(_MOST_CODES + 1) if not is_placeholder(value)}
        return len(values) <= _MOST_CODES and True in flags and None not in flags

    return fit(column.drop_nulls().head(_SAMPLE).unique()) and fit(column.drop_nulls().unique())


def _flag(cell: str) -> bool | None:
    code = squash(cell).removesuffix("mutationsearch").removesuffix("directtest")
    return True if code in YES else False if code in NO else None


def _subject(key: str) -> str:
    """The column that a column of ages is about: `breast cancer` for `age at breast cancer diagnosis`."""
    return re.sub(f"^{_ONSET.pattern}|{_ONSET.pattern}$", "", key)


def _onsets(key: str, columns: dict[str, pl.Series]) -> pl.Series:
    """The ages that go with a column: its own, or else those of the input's one column of ages at onset."""
    ages = [other for other in columns if other != key and not _is_list(other) and _ONSET.search(other)]
    number = re.sub(r"\D", "", key) if _is_list(key) else ""  # `diagnosis 2` goes with `age at diagnosis 2`
    own = [other for other in ages if _subject(other) == key]
    if (_is_list(key) and key != "causeofdeath") or key in _STATUSES:
        own += [other for other in ages if other.endswith(number) and _ONSET.fullmatch(other.removesuffix(number))]
    return columns[own[0]] if own else columns[key].clear(len(columns[key]))


def _meaning(header: str, cell: str, age: str, linkage: bool) -> Iterator[Finding]:
    """What one cell says. `linkage` is the coding of PED, in which 1 is unaffected and 2 affected."""
    key, flag = squash(header), _flag(cell)
    onset = None if is_placeholder(age) else age
    name = "affected" if key in _STATUSES else header.replace("_", " ")
    if is_placeholder(cell):
        return
    if box := _CHECKBOX.fullmatch(header):  # an empty box denies nothing, as it may not have been asked
        yield from _listed(box[2], age, " cancer" * ("cancer" in box[1].lower())) if flag else ()
    elif key in _STATUSES and linkage and cell in ("0", "1", "2"):
        if cell != "0":
            yield Finding(name, cell == "2", onset)
    elif flag is not None:
        if not _LISTS.fullmatch(key):
            yield from _named(name, flag, onset if flag else None)
    elif not (_is_list(key) or key in _STATUSES):
        # Under the name of a cancer, or of a disease and an age, a number is the age at which it was found.
        if age_of(cell) and cell != "2" and (_subject(key) != key or key.endswith("cancer")):
            yield from _named(_spaced(name), True, cell)
    elif re.search(r"[^\W\d]", cell):
        yield from _listed(cell, age, " cancer" if _CANCER_LISTS.fullmatch(key) else "")


def _spaced(header: str) -> str:
    """A header such as `breast cancer age` without the words about age."""
    return " ".join(word for word in header.split() if squash(word) not in words("age at of onset diagnosis dx years"))


def _listed(cell: str, ages: str, noun: str) -> Iterator[Finding]:
    items = _SEPARATOR.split(cell)
    items = _COMMA.split(cell) if len(items) == 1 and "(onset " not in cell else items
    items = [" ".join(item.split()) for item in items if not is_placeholder(item.strip())]
    onsets = [age.strip() for age in re.split("[;|,]", ages)]
    for item, age in zip(items, onsets if len(onsets) == len(items) else [""] * len(items), strict=True):
        if len(item) > _LONGEST_NAME or squash(item) in _NOTHING | _MARITAL:  # a census's "Condition"
            continue
        name, onset = _name_and_onset(item)
        denied = _DENIAL.fullmatch(name)
        name = denied[1] if denied else name
        name += noun if " " not in name and not re.search(r"(?i)cancer|oma$|emia$|cis$", name) else ""
        yield from _named(name, not denied, onset or (None if is_placeholder(age) else age))


def _name_and_onset(item: str) -> tuple[str, str | None]:
    for pattern in _WITH_ONSET:
        if (found := pattern.fullmatch(item)) and (pattern is _WITH_ONSET[0] or age_of(found[2])):
            return found[1], found[2]
    return item, None


def _named(name: str, affected: bool, onset: str | None) -> Iterator[Finding]:
    usual = _usual_names(name)
    for k, condition in enumerate(usual):  # one age cannot be that of two cancers
        yield Finding(condition, affected, onset if len(usual) == 1 or (not k and CONTRALATERAL in usual) else None)


@lru_cache(maxsize=1 << 12)
def _usual_names(name: str) -> tuple[str, ...]:
    """The names in CANCERS that this stands for, or else itself, in lower case but for symbols such as BRCA1."""
    plain = unaccented(name)
    found = tuple(cancer for cancer, organ in _ORGANS.items() if re.search(organ, plain))
    if not found or not _MALIGNANT.search(plain) or _NOT_COUNTED.search(plain):
        return (" ".join(word if _SYMBOL.fullmatch(word) else word.lower() for word in name.split()),)
    if found == (BREAST,) and "contralateral" in plain:
        return (CONTRALATERAL,)
    return (BREAST, CONTRALATERAL) if found == (BREAST,) and "bilateral" in plain else found
