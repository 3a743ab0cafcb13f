"""What a cell says of someone's health. Only words that are all known, plain and positive make a diagnosis."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from gnn_er.records.condition_words import Lexicon, Token, broader, key_of, lexicon_with, tokens_in, words_by_kind
from gnn_er.records.values import is_placeholder, squash, words

AFFECTED, DENIED, UNCERTAIN = "affected", "denied", "uncertain"
CONDITION, GENE, MARKER, FLAG = "condition", "gene", "marker", "flag"  # a flag is any other column of yes and no
CANCER, BREAST, CONTRALATERAL = "cancer", "breast cancer", "contralateral breast cancer"
ANY_CONDITION = "any condition"  # which "none" denies
GENES = ("BRCA1", "BRCA2", "PALB2", "ATM", "CHEK2", "BARD1", "RAD51D", "RAD51C", "BRIP1", "HOXB13")
MARKERS = ("ER", "PR", "HER2", "CK14", "CK56")  # of a first breast cancer
VUS, HOMOZYGOUS, HETEROZYGOUS = "VUS", "homozygous", "heterozygous"
SEARCH, DIRECT = "mutation search", "direct test"

ONSET_YEAR = r"^in ([0-9]{4})$"  # an onset that is a year, and no age

MARITAL = words("m mar marr married u un unm unmar unmarried s single w wid widr widow widower bachelor spinster")
_NONE = words("none no nil noneknown nonereported noconditions noknownconditions nomedicalhistory nomedicalproblems")
_WELL = words("healthy well aliveandwell fitandwell ingoodhealth")  # which a survivor may be too
_LONGEST_CLAUSE = 300  # in characters; anything longer is a note
_SEPARATOR = re.compile(rf"(?i)(?:[;|\n]|,(?= (?:{'|'.join(GENES)})\b))(?![^()]{{0,200}}\))")  # outside brackets
_CODE = r"[A-Za-z]+:[A-Z]?\d+|[A-Z]\d\d\.?\w*|\d{6,}"  # of an ontology, ICD-10 or SNOMED CT
_SPELLED = re.compile(rf"(?P<no>no )?(?P<name>.*?)(?: \[(?P<code>{_CODE})\])?(?: ?\(onset (?P<onset>[^()]+)\))?")
_GENE_FIRST = re.compile(rf"({'|'.join(GENES)})(?![^\W_])(.+)", re.I)
_VARIANT_NAME = re.compile(r"\b[cp]\.\(?\w*\d\S*|\b\d+(?:del|ins|dup)\w*|\bG84E\b|\b(?:19|20)\d\d\b", re.I)  # or a year
_DISEASE_NOUN = re.compile(r"(?!.*gnosis)\w{3,}(?:itis|osis|emia|pathy|algia)|syndrome|disease|allergy|allergies|pain")
_OF_DISEASES = re.compile(r"(?i)(?:OMIM|MIM|MONDO|ORPHA|Orphanet|DOID|HP):")  # whose every term is a condition
_OFTEN_SECONDARY = ("liver cancer", "bone cancer", "brain cancer")  # which with "metastatic" began elsewhere
_DOUBTING = ("no", "maybe", "warning", "scope")
_OWN_SUBJECT = re.compile(r"(?i)(?:no|possible|probable|provisional|unconfirmed|suspected) (?!family)[^:]+$")
_CORRECTION = re.compile(r"(?i)^no,|\b(?:it|was|is|be|were|but|actually|really|instead|in fact|turned out)\b")
_LINKS = {",": ",", "and": "&", "or": "|"}
_NAMING = ("condition", "site", "malignant", "unknown")
# Between links, each item is a Site alone, a site Before or After a word for cancer, that word alone (Malignant), or
# a whole Name. A site alone borrows the word: "breast, ovarian and bowel cancer", "cancer of the breast and ovary".
_SOUND_LIST = re.compile(r"(?:[,&|](?:(?:S[,&|])*S[&|]B|(?:A|M(?=,))(?:[,&|]S)+|[ABMN]))+")


class Statement(NamedTuple):
    condition: str  # the words themselves, where they are not understood
    status: str
    onset: str | None = None  # an age as written, or a year: "in 2015"
    as_written: str = ""
    kind: str = CONDITION
    method: str | None = None  # of a genetic test
    variant: str | None = None  # VUS, or the zygosity


@dataclass
class _Item:
    """The words about one condition, and the link that joins them to those before."""

    link: str
    tokens: list[Token]

    def values(self, *kinds: str) -> list[str]:
        return [token.value for token in self.tokens if token.kind in kinds]

    def leads(self, *kinds: str) -> bool:
        """Whether one of these kinds comes before any other word that names the condition."""
        return next((token.kind for token in self.tokens if token.kind in (*kinds, *_NAMING)), "") in kinds


def spelled_conditions(conditions: Iterable[tuple[str, str]]) -> str:
    """The text of the column `conditions`, for some (name, age at onset)."""
    named = ((re.sub(r"[;|\n]", ",", name), onset) for name, onset in conditions if name)
    return "; ".join(dict.fromkeys(f"{name} (onset {onset})" if onset else name for name, onset in named))


def coded_name(name: str, code: str) -> str:
    """A term of a terminology. Where we do not know its name, its code goes with it, and may say what it is."""
    is_plain = not name or not re.fullmatch(_CODE, code) or condition_named(name, lexicon_with({}))
    return (name or code) if is_plain else f"{name} [{code}]"


def condition_named(text: str, lexicon: Lexicon) -> str | None:
    """Our name for it, if the text is no more than the name or the code of one condition."""
    first, *others = read_conditions(text, lexicon) or [Statement(text, UNCERTAIN)]
    return first.condition if first.status == AFFECTED and not others else None


def read_conditions(cell: str, lexicon: Lexicon, of_cancers: bool = False) -> list[Statement]:
    """The statements of a list. In a list `of_cancers`, a site alone names one."""
    if squash(cell) in _NONE:
        return [Statement(CANCER if of_cancers else ANY_CONDITION, DENIED, None, cell)]
    found: list[Statement] = []
    in_doubt = False  # after a heading such as "family history:"
    for clause in (" ".join(part.split()) for part in _SEPARATOR.split(cell)):
        said = _read_clause(clause, lexicon, of_cancers)
        kinds = [] if said else _kinds_of_remark(clause, lexicon)
        is_empty = is_placeholder(clause) and not (found and "maybe" in kinds)
        is_untested = (test := _GENE_FIRST.fullmatch(clause)) and not read_result(test[1].upper(), test[2])
        if is_empty or is_untested or squash(clause) in _WELL | MARITAL:
            continue
        if found and _casts_doubt_back(clause, kinds):
            found = [_doubted(one) if one.as_written == found[-1].as_written else one for one in found]
        label, colon, _ = clause.partition(":")
        if said and colon and not test:
            kinds = _kinds_of_remark(label + colon, lexicon)  # "denies: gout"
        in_doubt = in_doubt or _is_heading(clause, kinds, is_first=not found)
        said = said or [Statement(clause.lower(), UNCERTAIN)]
        found += [(_doubted(one) if in_doubt else one)._replace(as_written=clause) for one in said]
    return found


def _kinds_of_remark(clause: str, lexicon: Lexicon) -> list[str]:
    """The kinds of its words, unless it is plainly about a thing of its own: "no allergies", or a coded term."""
    kinds = [token.kind for token in tokens_in(clause[:_LONGEST_CLAUSE], lexicon)]
    return [] if "[" in clause or (_OWN_SUBJECT.match(clause) and "warning" not in kinds) else kinds


def _casts_doubt_back(clause: str, kinds: list[str]) -> bool:
    """Whether a clause is a remark on the one before: "not confirmed", "her niece", "or gout", "it was a cyst"."""
    if clause.lower().startswith("or ") or (kinds and "scope" not in kinds and _CORRECTION.search(clause)):
        return True
    return not {"condition", "site"} & set(kinds) and any(kind in _DOUBTING for kind in kinds)


def _is_heading(clause: str, kinds: list[str], is_first: bool) -> bool:
    """Whether a clause may govern those after it: "possibly:", "screened for gout", "her sister had asthma"."""
    opening = list(takewhile(lambda kind: kind not in ("condition", "site", "malignant"), kinds))
    stands_alone = opening == kinds and is_first
    return "scope" in opening or ((stands_alone or ":" in clause) and any(kind in _DOUBTING for kind in opening))


def casts_doubt(text: str, lexicon: Lexicon) -> bool:
    """Whether any of its words denies, hedges or speaks of someone else."""
    return any(token.kind in _DOUBTING for token in tokens_in(text[:_LONGEST_CLAUSE], lexicon))


def _doubted(statement: Statement) -> Statement:
    return statement._replace(status=UNCERTAIN) if statement.status == AFFECTED else statement


def _read_clause(clause: str, lexicon: Lexicon, of_cancers: bool) -> list[Statement]:
    """Nothing, unless all of it is understood."""
    if len(clause) > _LONGEST_CLAUSE or not (parts := _SPELLED.fullmatch(clause)):
        return []
    no, name, code, onset = parts.groups("")
    result = read_result(test[1].upper(), test[2]) if (test := _GENE_FIRST.fullmatch(clause)) else None
    if result and (result.status != UNCERTAIN or result.variant == VUS):
        return [result]
    tokens = list(tokens_in(no + name, lexicon))
    said = _read_tokens(tokens, of_cancers)
    is_plain = not any(token.kind in _DOUBTING for token in tokens[bool(no) :])
    if code and is_plain and all(one.status == UNCERTAIN for one in said):
        meant = condition_named(code, lexicon) or (name.lower() if _OF_DISEASES.match(code) else None)
        said = [Statement(meant, DENIED if no else AFFECTED)] if meant else said
    return with_onsets(said, [onset]) if onset else said


def with_onsets(said: list[Statement], ages: list[str]) -> list[Statement]:
    """Give each statement its age, if there is one for each. One age cannot be that of two conditions."""
    if [one.condition for one in said] == [BREAST, CONTRALATERAL] and len(ages) == 1:
        ages = [*ages, ""]
    if len(ages) != len(said):
        return said
    return [
        one if one.onset or one.status == DENIED or is_placeholder(age) else one._replace(onset=age)
        for one, age in zip(said, ages, strict=True)
    ]


def _read_tokens(tokens: list[Token], of_cancers: bool) -> list[Statement]:
    if tokens[-1:] == [Token("filler", "a")]:  # no article, but perhaps a mark: after a German code, "excluded"
        return []
    items = _items(tokens)
    names = [_name(item) for item in items]
    shapes = ["N" if of_cancers else _shape(item) for item in items]
    if not all(names) or not _SOUND_LIST.fullmatch(
        "".join(item.link + s for item, s in zip(items, shapes, strict=True))
    ):
        return []
    said: list[Statement] = []
    for k, (item, name, status) in enumerate(zip(items, names, _statuses(items), strict=True)):
        if name.endswith("in situ") and k and item.link == ",":  # which may say what the cancer before it was
            return []
        shared = k and shapes[k - 1] == "S" and not items[k - 1].values("age")  # "breast and ovarian cancer at 50"
        ages: list[str | None] = [*([] if shared else item.values("age"))] or [None]
        if name == BREAST and item.values("bilateral") and not item.values("contralateral"):
            said += [Statement(BREAST, status, ages[0]), Statement(CONTRALATERAL, status, [*ages, None][1])]
        elif shapes[k : k + 2] != ["M", "S"]:
            name = CONTRALATERAL if name == BREAST and item.values("contralateral") else name
            said += [Statement(name, status, age) for age in ages]
    return said


def _items(tokens: list[Token]) -> list[_Item]:
    """Split at links. Words that name nothing, such as ", in remission", belong to the item before them."""
    parts = [_Item(",", [])]
    for token in tokens:
        if token.kind in _LINKS:
            parts.append(_Item(_LINKS[token.kind], []))
        elif token.kind != "filler":
            parts[-1].tokens.append(token)
    items: list[_Item] = []
    for part in (part for part in parts if part.tokens):
        spreads = items and items[-1].values("spread") and not part.values("condition", "malignant", "unknown")
        names = part.values(*_NAMING) and not (spreads or part.leads("spread"))
        if items and not names and part.link != "|":
            items[-1].tokens += part.tokens
        elif names or not part.leads("later") or part.values(*_DOUBTING):
            items.append(part)
    for item in items:  # neither the age at death nor the site of a metastasis is that of the disease
        for cue, kind in (("later", "age"), ("spread", "site"), ("spread", "age")):
            start = next((k for k, token in enumerate(item.tokens) if token.kind == cue), len(item.tokens))
            item.tokens[start:] = [token for token in item.tokens[start:] if token.kind != kind]
    return items


def _is_unknown_disease(item: _Item) -> bool:
    """Whether it looks like a name, such as "plantar fasciitis", and so is no remark on its neighbours."""
    unknown = item.values("unknown")
    return 0 < len(unknown) == len(item.tokens) <= 3 and bool(_DISEASE_NOUN.fullmatch(unknown[-1]))


def _name(item: _Item) -> str:
    """The one condition that the item names, or nothing."""
    if _is_unknown_disease(item):
        return " ".join(item.values("unknown"))
    names = {*item.values("condition", "site"), *[CANCER] * bool(item.values("malignant"))}
    names -= {general for name in names for general in broader(name)}
    is_circa = names == {CANCER} and item.values("malignant") == ["ca"]  # as in "stroke, ca 60"
    is_secondary = "metastatic" in item.values("detail") and not names.isdisjoint(_OFTEN_SECONDARY)
    is_plain = not (item.values("unknown", "warning", "scope") or is_circa or is_secondary)
    return names.pop() if len(names) == 1 and is_plain else ""


def _shape(item: _Item) -> str:
    if item.values("condition", "unknown"):
        return "N"
    if item.values("malignant"):
        return "M" if not item.values("site") else "B" if item.leads("site") else "A"
    return "?" if item.values("later", "spread") else "S"  # "breast surgery and ovarian cancer"


def _statuses(items: list[_Item]) -> Iterator[str]:
    """A denial or a doubt leaves uncertain all that it may reach: the items after it, or before it if it trails."""
    for k, item in enumerate(items):
        before, after = items[:k], items[k + 1 :]
        one_of = "|" in [other.link for other in items[k:]]
        inherits = one_of and not item.values("no") and any(other.leads("no") for other in before)
        if inherits or item.values("no"):
            is_whole = not item.values("maybe", "detail", "later", "age", "bilateral", "unknown")
            yield DENIED if is_whole and len(item.values("no")) <= 1 else UNCERTAIN
        elif (
            item.values("maybe", "unknown")
            or "|" in [other.link for other in items[k : k + 2]]
            or (item.link == "&" and k and before[-1].values("spread"))  # "spread to the brain and bone cancer"
            or any(other.leads("no", "maybe") for other in before)
            or any(other.values("no", "maybe") and not other.leads("no", "maybe") for other in after)
        ):
            yield UNCERTAIN
        else:
            yield AFFECTED


def read_result(name: str, cell: str) -> Statement | None:
    """The result for one of GENES or MARKERS, or None where there was no test."""
    text = re.sub(rf"(?i)\b{name}(?![^\W_])", "", _VARIANT_NAME.sub("", cell))
    tokens = tokens_in(text[:_LONGEST_CLAUSE], words_by_kind("result_words.txt"), ages=False)
    kinds = [token.kind for token in tokens if token.kind not in ("filler", ",")]
    if kinds == ["untested"] or key_of(cell) in ("0", "0 0") or (is_placeholder(cell) and "+" not in cell):
        return None
    variant = next((kind for kind in (VUS, HOMOZYGOUS, HETEROZYGOUS) if kind in kinds), None)
    method = next((kind for kind in kinds if kind in (SEARCH, DIRECT)), None)
    signs = " ".join(kind for kind in kinds if kind not in (HOMOZYGOUS, HETEROZYGOUS, SEARCH, DIRECT, "variant"))
    # The risk models ask of HOXB13 only how many copies of its one variant someone has.
    if re.fullmatch("positive( positive)*", signs) or (not signs and variant and name == "HOXB13"):
        status = AFFECTED
    elif signs and re.fullmatch("(negative ?)*(not( positive)*)?", signs) and kinds != ["not", method]:
        status, variant = DENIED, None
    else:
        status = UNCERTAIN
    status = status if len(text) <= _LONGEST_CLAUSE else UNCERTAIN
    return Statement(name, status, None, cell, GENE if name in GENES else MARKER, method, variant)
