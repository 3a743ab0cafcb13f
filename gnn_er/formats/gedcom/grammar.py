"""Which tags may stand under which, in GEDCOM 5.5.1 (version 5 here) and in GEDCOM 7."""

from functools import cache


def tags(text: str) -> frozenset[str]:
    return frozenset(text.split())


PERSONAL_EVENTS = tags(
    "ADOP BAPM BARM BASM BIRT BLES BURI CENS CHR CHRA CONF CREM DEAT EMIG FCOM GRAD IMMI NATU ORDN PROB RETI WILL"
)
FAMILY_EVENTS = tags("ANUL CENS DIV DIVF ENGA MARB MARC MARL MARR MARS")
EVENTS = PERSONAL_EVENTS | FAMILY_EVENTS
"""These take no value but Y, which says only that the event happened."""

_PERSONAL_ATTRIBUTES = tags("CAST DSCR EDUC EVEN FACT IDNO NATI NCHI NMR OCCU PROP RELI RESI SSN TITL")
FACTS = EVENTS | _PERSONAL_ATTRIBUTES
"""All that may have a date and a place."""

KINDS = {
    "ADOP": "adoption", "ANUL": "annulment", "BAPM": "baptism", "BARM": "bar mitzvah", "BASM": "bat mitzvah",
    "BIRT": "birth", "BLES": "blessing", "BURI": "burial", "CAST": "caste", "CENS": "census", "CHR": "baptism",
    "CHRA": "adult baptism", "CONF": "confirmation", "CREM": "cremation", "DEAT": "death", "DIV": "divorce",
    "DIVF": "divorce filed", "DSCR": "description", "EDUC": "education", "EMIG": "emigration", "ENGA": "engagement",
    "EVEN": "event", "FACT": "fact", "FCOM": "first communion", "GRAD": "graduation", "IDNO": "id number",
    "IMMI": "immigration", "MARB": "banns", "MARC": "marriage contract", "MARL": "marriage licence", "MARR": "marriage",
    "MARS": "marriage settlement", "NATI": "nationality", "NATU": "naturalisation", "NCHI": "children",
    "NMR": "marriages", "OCCU": "occupation", "ORDN": "ordination", "PROB": "probate", "PROP": "property",
    "RELI": "religion", "RESI": "residence", "RETI": "retirement", "SSN": "id number", "TITL": "title", "WILL": "will",
}  # fmt: skip
"""The merged family's word for each of FACTS."""

PARTNERS = ("HUSB", "WIFE")
RECORD_OF = {
    **dict.fromkeys(("HUSB", "WIFE", "CHIL", "ASSO", "ALIA"), "INDI"),
    **dict.fromkeys(("FAMC", "FAMS"), "FAM"),
    **dict.fromkeys(("SUBM", "ANCI", "DESI"), "SUBM"),
    **dict.fromkeys(("NOTE", "SNOTE"), "NOTE"),
    **{tag: tag for tag in ("SOUR", "REPO", "OBJE", "SUBN")},
}
"""The kind of record that each tag points to. Version 7's SNOTE is of the kind NOTE."""

_CONTACT = "ADDR PHON EMAIL FAX WWW"
_DETAIL = f"TYPE DATE PLAC {_CONTACT} AGNC RELI CAUS RESN NOTE SOUR OBJE"
_DETAIL_7 = "SDATE ASSO UID"
_RECORD_7 = "UID EXID CREA"
_NAME_PARTS = "NPFX GIVN NICK SPFX SURN NSFX"

# For each structure, its substructures in both versions, in 5.5.1 alone and in 7 alone. "0" marks a record. In
# version 7, SNOTE may stand wherever NOTE may.
_UNDER = {
    "": ("INDI FAM SOUR REPO OBJE SUBM NOTE", "SUBN", ""),
    "0 INDI": (
        " ".join(PERSONAL_EVENTS | _PERSONAL_ATTRIBUTES)
        + " RESN NAME SEX BAPL CONL ENDL SLGC FAMC FAMS SUBM ASSO ALIA ANCI DESI REFN CHAN NOTE SOUR OBJE",
        "RFN AFN RIN",
        f"NO INIL {_RECORD_7}",
    ),
    "0 FAM": (
        " ".join(FAMILY_EVENTS) + " RESN RESI EVEN NCHI HUSB WIFE CHIL SUBM SLGS REFN CHAN NOTE SOUR OBJE",
        "RIN",
        f"FACT NO ASSO {_RECORD_7}",
    ),
    "0 SOUR": ("DATA AUTH TITL ABBR PUBL TEXT REPO REFN CHAN NOTE OBJE", "RIN", _RECORD_7),
    "0 REPO": (f"NAME {_CONTACT} NOTE REFN CHAN", "RIN", _RECORD_7),
    "0 OBJE": ("FILE REFN NOTE SOUR CHAN", "RIN", f"RESN {_RECORD_7}"),
    "0 NOTE": ("REFN SOUR CHAN", "RIN", f"MIME LANG TRAN {_RECORD_7}"),
    "0 SUBM": (f"NAME {_CONTACT} OBJE LANG NOTE CHAN", "RFN RIN", f"REFN {_RECORD_7}"),
    "0 SUBN": ("", "SUBM FAMF TEMP ANCE DESC ORDI RIN NOTE CHAN", ""),
    "personal fact": (f"{_DETAIL} AGE", "", _DETAIL_7),
    "birth": (f"{_DETAIL} AGE FAMC", "", _DETAIL_7),
    "family fact": (f"{_DETAIL} HUSB WIFE", "", _DETAIL_7),
    "number of children": ("", "", f"{_DETAIL} HUSB WIFE {_DETAIL_7}"),
    "partner's age": ("AGE", "", ""),
    "birth family": ("ADOP", "", ""),
    "ordinance": ("DATE TEMP PLAC STAT NOTE SOUR FAMC", "", ""),
    "ordinance status": ("DATE", "", ""),
    "exact date": ("TIME", "", ""),
    "personal name": (f"TYPE {_NAME_PARTS} NOTE SOUR", "FONE ROMN", "TRAN"),
    "name variant": (_NAME_PARTS, "TYPE NOTE SOUR", "LANG"),
    "source data": ("EVEN AGNC NOTE", "", ""),
    "recorded events": ("DATE PLAC", "", ""),
    "ADDR": ("ADR1 ADR2 ADR3 CITY STAE POST CTRY", "", ""),
    "ASSO": ("NOTE SOUR", "RELA", "ROLE PHRASE"),
    "CALN": ("MEDI", "", ""),
    "CHAN": ("DATE NOTE", "", ""),
    "CREA": ("", "", "DATE"),
    "CROP": ("", "", "TOP LEFT HEIGHT WIDTH"),
    "DATA": ("DATE TEXT", "", ""),
    "EVEN": ("ROLE", "", "PHRASE"),
    "FAMC": ("PEDI STAT NOTE", "", ""),
    "FAMS": ("NOTE", "", ""),
    "FILE": ("FORM TITL", "", "TRAN"),
    "FORM": ("MEDI", "TYPE", ""),
    "MAP": ("LATI LONG", "", ""),
    "NO": ("", "", "DATE NOTE SOUR"),
    "NOTE": ("", "", "MIME LANG TRAN SOUR"),
    "OBJE": ("", "", "CROP TITL"),
    "PLAC": ("FORM MAP NOTE", "FONE ROMN", "LANG TRAN EXID"),
    "REPO": ("NOTE CALN", "", ""),
    "SOUR": ("PAGE EVEN DATA OBJE NOTE QUAY", "TEXT", ""),
    "TEXT": ("", "", "MIME LANG"),
    "TRAN": ("", "", "MIME LANG FORM"),
    **dict.fromkeys(("FONE", "ROMN"), ("", "TYPE", "")),
    **dict.fromkeys(("REFN", "EXID"), ("TYPE", "", "")),
    **dict.fromkeys(("DATE", "SDATE"), ("", "", "TIME PHRASE")),
    **dict.fromkeys(tags("AGE ALIA CHIL HUSB WIFE ADOP STAT MEDI PEDI ROLE"), ("", "", "PHRASE")),
    "name type": ("", "", "PHRASE"),
}
_STRUCTURES = {  # where a tag alone does not name its structure
    **{("0 INDI", tag): "personal fact" for tag in PERSONAL_EVENTS | _PERSONAL_ATTRIBUTES},
    **{("0 INDI", tag): "birth" for tag in ("BIRT", "CHR", "ADOP")},
    **{("0 INDI", tag): "ordinance" for tag in ("BAPL", "CONL", "ENDL", "SLGC", "INIL")},
    **{("0 FAM", tag): "family fact" for tag in FAMILY_EVENTS | {"RESI", "EVEN", "FACT"}},
    **{("family fact", tag): "partner's age" for tag in PARTNERS},
    **{("personal name", tag): "name variant" for tag in ("FONE", "ROMN", "TRAN")},
    **{(parent, "DATE"): "exact date" for parent in ("CHAN", "CREA", "ordinance status")},
    ("0 FAM", "SLGS"): "ordinance",
    ("0 FAM", "NCHI"): "number of children",
    ("0 INDI", "NAME"): "personal name",
    ("0 SOUR", "DATA"): "source data",
    ("source data", "EVEN"): "recorded events",
    ("personal name", "TYPE"): "name type",
    ("birth", "FAMC"): "birth family",
    ("ordinance", "STAT"): "ordinance status",
    ("PLAC", "FORM"): "place form",
}
STANDARD = tags(" ".join(" ".join(lists) for lists in _UNDER.values()) + " HEAD TRLR CONT CONC SNOTE GEDC VERS CHAR")


def kind_of(record_tag: str) -> str:
    return "NOTE" if record_tag == "SNOTE" else record_tag


def structure(parent: str, tag: str) -> str:
    """The name of the structure that this tag starts under that parent. A record's parent is ""."""
    return _STRUCTURES.get((parent, tag), tag) if parent else "0 " + kind_of(tag)


@cache
def allowed(parent: str, version: int) -> frozenset[str]:
    both, only_5, only_7 = _UNDER.get(parent, ("", "", ""))
    found = tags(f"{both} {only_7 if version == 7 else only_5}")
    return found | {"SNOTE"} if version == 7 and "NOTE" in found else found
