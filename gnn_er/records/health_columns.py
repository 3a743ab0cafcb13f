"""Which carried columns are about health, what they state, and whom they call probands and identical twins."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from gnn_er.records.condition_words import Lexicon, key_of, lexicon_with
from gnn_er.records.conditions import (
    AFFECTED,
    ANY_CONDITION,
    BREAST,
    CANCER,
    CONDITION,
    DENIED,
    FLAG,
    GENES,
    MARITAL,
    MARKER,
    MARKERS,
    UNCERTAIN,
    VUS,
    Statement,
    casts_doubt,
    read_conditions,
    read_result,
    with_onsets,
)
from gnn_er.records.kinship import SELF
from gnn_er.records.reports import CARRIED, REPORT, Reports
from gnn_er.records.values import is_placeholder, squash, unaccented, words

IDENTICAL = "identical"  # in the column `twin`
PHENOTYPE = "affected"  # the condition of a column that does not name one
SAID_SCHEMA = {"row": pl.UInt32, **dict.fromkeys(Statement._fields, pl.String), "listed": pl.Boolean}
"""A statement, with its row of the mentions, and whether it comes from a list of that person's conditions."""

CODE_DIGITS = ("0", "1", "2", "3")  # by which a column of yes and no is told from other codes and from a score
YES = words("yes si sim oui ja y true 1 positive pos p affected case carrier present checked")
NO = words("no non nein nee nao n false 0 negative neg unaffected notaffected control noncarrier absent unchecked")

# Headers are matched once squashed.
_LISTS = re.compile(
    r"(?:medical|health|clinical|other|primary)?(?:conditions?|diagnos[ie]s|diseases?|disorders?|illness(?:es)?|dx)"
    r"(?:codes?)?\d*|(?:medical|health)(?:history|problems)|comorbidit(?:y|ies)|phenotypicfeatures|causeofdeath"
    r"|(?:icd(?:10)?|snomed)(?:codes?)?"
)
_CANCER_LISTS = re.compile(r"(?:other)?cancers?(?:types?|sites?|diagnosis|history)?\d*|typeofcancer")
_PARTIAL_LISTS = re.compile(
    r"other.*|comorbid.*|.*[a-z][2-9]|phenotypicfeatures|causeofdeath"
)  # where "none" denies nothing
_ANSWERS = words("yes y true 1 checked no false unchecked")
_VERDICTS = ("status", "certainty", "verification", "verificationstatus")  # after the header of a list
_CAUSE_OF_DEATH = "causeofdeath"
_NOT_KNOWN = "99"  # the usual code, which could pass for an age
_STATUSES = words("phenotype pheno pheno1 aff affected affection affectedstatus affectionstatus")
_TESTS = {name.lower() + ending: name for name in GENES + MARKERS for ending in ("", "status", "result", "test")}
_ONSET = re.compile(
    r"(?:year(?:at|of)(?:onset|diagnosis|dx)|age(?:at|of)?(?:onset|diagnosis|dx)?|(?:onset|diagnosis|dx)(?:age|year)?)"
    r"(?:years)?"
)
_AGE_WORDS = re.compile(r"(?i)\b(?:age (?:at|of)|age|onset|years)\b|\?")
_DISEASE = re.compile("cancer|carcinoma|disease|syndrome|disorder|diabetes|diagnos|onset")
_SHORTEST_HEADER = 4  # letters; "MS", "MI" and "C50" head other things than diseases
_PROBAND = words("proband isproband target indexcase indexpatient")
_NOT_CONDITIONS = _PROBAND | words("twin mztwin ashkenazi ashkn adopted")
_CHECKBOX = re.compile(r"(.+?)(?: ?\(choice=|___)([^\W\d].*?)\)?")  # as REDCap heads one, labelled or raw
_SAMPLE = 1000  # values that must look like yes and no before a whole column is examined
_MOST_CODES = 12  # spellings of yes, no and unknown in one column


def carried(mentions: pl.DataFrame) -> dict[str, pl.Series]:
    """The carried columns, by their squashed headers."""
    return {squash(column.name): column for column in mentions if column.name.startswith(CARRIED)}


def health_headers(reports: Reports) -> list[str]:
    """The carried columns that hold conditions, ages at onset or the results of tests."""
    lexicon = lexicon_with(reports.health.conditions) if reports.carried else {}
    return [header for header in reports.carried if _is_health(header, reports.mentions[CARRIED + header], lexicon)]


def _is_health(header: str, column: pl.Series, lexicon: Lexicon) -> bool:
    key = squash(header)
    if key == "condition":  # which in a census is the marital state
        return MARITAL.isdisjoint(map(squash, column.drop_nulls().head(_SAMPLE)))
    if _is_list(key.partition("choice")[0]) or key in _STATUSES or key in _TESTS or _DISEASE.search(key):
        return True
    is_long = sum(map(str.isalpha, key)) >= _SHORTEST_HEADER
    return is_long and any(one.status == AFFECTED for one in read_conditions(_disease_in(header), lexicon))


def with_digits(reports: Reports) -> Reports:
    """Note which of CODE_DIGITS each health column holds, so that every shard takes a 1 to mean the same."""
    digits = {header: _digits_in(reports.mentions[CARRIED + header]) for header in health_headers(reports)}
    return replace(reports, health=replace(reports.health, digits=digits))


def _digits_in(column: pl.Series) -> str:
    values = _whole(column.unique())
    return "".join(digit for digit in CODE_DIGITS if digit in values)


def _whole(cells: pl.Series) -> pl.Series:
    """A column with gaps is often saved as decimals: 2.0 for 2. Three digits stay, as 174.0 may be a code of ICD-9."""
    return cells.str.replace(r"^([0-9]{1,2}|[0-9]{4,})\.0$", "$1")


class _Column(NamedTuple):
    """What the meaning of a cell depends on."""

    header: str
    digits: str
    lexicon: Lexicon
    own: Mapping[str, str]  # the config's words, by `key_of`

    def status(self, cell: str) -> str | None:
        """Of a yes or a no. Studies differ on which of 1 and 2 is which, except in a pedigree file."""
        if mapped := _status(self.own.get(key_of(cell), "")):
            return mapped
        key = squash(self.header)
        if key in _STATUSES and (key == "phenotype" or "2" in self.digits) and cell in CODE_DIGITS:
            return {"1": DENIED, "2": AFFECTED}.get(cell)
        return None if self.is_ambiguous(cell) else _status(cell)

    def is_ambiguous(self, cell: str) -> bool:
        """Whether it is a 1 that need not mean yes."""
        return cell == "1" and (self.digits == "12" or "3" in self.digits)


def statements_in(reports: Reports, any_flag: bool = False) -> pl.DataFrame:
    """Rows of SAID_SCHEMA. With `any_flag`, every other column of yes and no counts too, as a FLAG."""
    columns, headers, settings = carried(reports.mentions), health_headers(reports), reports.health
    own = {key_of(word): meaning for word, meaning in settings.conditions.items()}
    found = [pl.DataFrame(schema=SAID_SCHEMA)]
    for key, values in columns.items():
        header = values.name.removeprefix(CARRIED)
        if header not in headers and not (any_flag and key not in _NOT_CONDITIONS and _is_flag(values)):
            continue
        if not _is_list(key) and _subject(key) != key and (_subject(key) in columns or _subject(key).isdigit()):
            continue  # the ages of another column
        digits = settings.digits.get(header, _digits_in(values))
        column = _Column(header, digits, lexicon_with(settings.conditions), own)
        read = _result if key in _TESTS else _conditions if header in headers else _flagged
        cells = pl.DataFrame({"cell": _whole(values), "age": _whole(_onsets(key, columns)).fill_null("")})
        cells = cells.with_row_index("row").drop_nulls("cell")
        meanings = [
            (cell, age, *one)
            for cell, age in cells.select("cell", "age").unique(maintain_order=True).iter_rows()
            for one in _dated(read(column, cell), key, age)
        ]
        meant = pl.DataFrame(meanings, dict.fromkeys(("cell", "age", *Statement._fields), pl.String), orient="row")
        said = cells.join(meant, ["cell", "age"], maintain_order="left_right")
        said = _with_verdicts(said, [columns[key + end] for end in _VERDICTS if key + end in columns], column.lexicon)
        found.append(said.select("row", *Statement._fields, listed=_is_list(key) and key != _CAUSE_OF_DEATH))
    said = pl.concat(found).unique(maintain_order=True).sort("row", maintain_order=True)
    # A dash is a negative marker of a breast cancer, and an empty cell for anyone else.
    has_cancer = ((pl.col("condition") == BREAST) & (pl.col("status") == AFFECTED)).any().over("row")
    return said.filter((pl.col("kind") != MARKER) | (pl.col("as_written") != "-") | has_cancer)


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


def _is_list(key: str) -> bool:
    return bool(_LISTS.fullmatch(key) or _CANCER_LISTS.fullmatch(key))


def _is_flag(column: pl.Series) -> bool:
    def fit(values: pl.Series) -> bool:
        flags = {_status(value) for value in values.head(_MOST_CODES + 1) if not is_placeholder(value)}
        return len(values) <= _MOST_CODES and AFFECTED in flags and None not in flags

    return fit(column.drop_nulls().head(_SAMPLE).unique()) and fit(column.drop_nulls().unique())


def _status(cell: str) -> str | None:
    """Of a plain yes or no. Neither "yes?" nor "-1" is one."""
    code = re.sub(r"[\s.]+0?$|(?<=[a-z])[ _-]", "", unaccented(cell))
    return AFFECTED if code in YES else DENIED if code in NO else None


def _subject(key: str) -> str:
    """The column that a column of ages is about: `breast cancer` for `age at breast cancer diagnosis`."""
    return re.sub(f"^{_ONSET.pattern}|{_ONSET.pattern}$", "", key)


def _disease_in(header: str) -> str:
    return " ".join(_AGE_WORDS.sub("", header.replace("_", " ")).split()).removesuffix(" at diagnosis")


def _onsets(key: str, columns: dict[str, pl.Series]) -> pl.Series:
    """The ages that go with a column: its own, or else those of the input's one column of ages at onset."""
    ages = [other for other in columns if other != key and not _is_list(other) and _ONSET.search(other)]
    number = re.sub(r"icd10|\D", "", key) if _is_list(key) else ""  # `diagnosis 2` goes with `age at diagnosis 2`
    ages.sort(key=lambda other: "age" not in other)  # an age says more than a year
    own = [other for other in ages if _subject(other) == key]
    if (_is_list(key) and key != _CAUSE_OF_DEATH) or key in _STATUSES:
        own += [other for other in ages if other.endswith(number) and _ONSET.fullmatch(other.removesuffix(number))]
    return columns[own[0]] if own else columns[key].clear(len(columns[key]))


def _with_verdicts(said: pl.DataFrame, verdicts: list[pl.Series], lexicon: Lexicon) -> pl.DataFrame:
    """A diagnosis is uncertain where a column such as `diagnosis status` says "suspected" or "ruled out"."""
    for column in verdicts:
        doubting = [text for text in column.drop_nulls().unique() if casts_doubt(text, lexicon)]
        verdict = pl.lit(column.gather(said["row"]))
        in_doubt = verdict.is_in(doubting) & (pl.col("status") == AFFECTED) & (pl.col("kind") == CONDITION)
        said = said.with_columns(
            status=pl.when(in_doubt).then(pl.lit(UNCERTAIN)).otherwise("status"),
            as_written=pl.when(in_doubt).then(pl.format("{} ({})", "as_written", verdict)).otherwise("as_written"),
        )
    return said


def _dated(said: list[Statement], key: str, ages: str) -> list[Statement]:
    if key == _CAUSE_OF_DEATH or key in _TESTS:  # where an age is that at death, or at the test
        return [one._replace(onset=None) for one in said]
    return with_onsets(said, [re.sub(r"^(?=\d{4}$)", "in ", age.strip()) for age in re.split("[;|,]", ages)])


def _result(column: _Column, cell: str) -> list[Statement]:
    name = _TESTS[squash(column.header)]
    text = column.own.get(key_of(cell), cell)
    if (mapped := read_result(name, text)) and mapped.status == UNCERTAIN and mapped.variant != VUS:
        text = cell  # the config's word is for another column
    says_tested = squash(column.header).endswith("test") and squash(text) in _ANSWERS  # and not what was found
    if column.is_ambiguous(text) or says_tested:
        text = "unclear"
    result = read_result(name, "negative" if text == "-" and name in MARKERS else text)
    return [result._replace(as_written=cell)] if result else []


def _flagged(column: _Column, cell: str) -> list[Statement]:
    status = _status(cell)
    return [Statement(column.header.replace("_", " "), status, None, cell, FLAG)] if status else []


def _conditions(column: _Column, cell: str) -> list[Statement]:
    header, lexicon = column.header, column.lexicon
    key, status = squash(header), column.status(cell)
    if box := _CHECKBOX.fullmatch(header):  # an empty box denies nothing, as it may not have been asked
        said = read_conditions(box[2].replace("_", " "), lexicon, CANCER in box[1].lower()) * (status == AFFECTED)
        return [one._replace(as_written=f"{header}: {cell}") for one in said]
    if key in _STATUSES and (status or not re.search(r"[^\W\de]", cell)):  # any other number is a measurement
        return [Statement(PHENOTYPE, status, None, cell)] if status else []
    of_cancers = bool(_CANCER_LISTS.fullmatch(key))
    if not (key in _STATUSES or _is_list(key)):
        return _of_one_disease(column, _disease_in(header), cell)
    is_own_code = key_of(cell) in column.own and not _status(column.own[key_of(cell)])
    if of_cancers and status and not is_own_code:
        said = _of_one_disease(column, CANCER, cell)
    else:
        said = read_conditions(cell, lexicon, of_cancers) if cell != "0" or is_own_code else []
    if _PARTIAL_LISTS.fullmatch(key):
        return [one for one in said if one.status != DENIED or one.condition not in (ANY_CONDITION, CANCER)]
    return said


def _of_one_disease(column: _Column, disease: str, cell: str) -> list[Statement]:
    """The header and the cell are read as one phrase, such as "breast cancer: yes, at 45"."""
    named, status = read_conditions(disease, column.lexicon), column.status(cell)
    if is_placeholder(cell) or (status != AFFECTED and any(one.status != AFFECTED for one in named)):
        return []
    if status:
        said = named if status == AFFECTED else [one._replace(status=DENIED) for one in named]
    else:
        said = read_conditions(f"{disease} {cell}", column.lexicon)
        # A bare number is an age only where the header says so, or under a cancer whose column holds no codes.
        key = squash(column.header)
        of_ages = _subject(key) != key or (CANCER in disease.lower() and "1" not in column.digits)
        is_code = cell.isdigit() and (not of_ages or cell == _NOT_KNOWN)
        unclear = {one.condition for one in said if one.status == UNCERTAIN}
        if is_code or not unclear <= {one.condition for one in named}:
            said = [one._replace(status=UNCERTAIN) for one in named]
    return [one._replace(as_written=f"{disease}: {cell}") for one in said]
