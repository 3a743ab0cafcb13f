"""A person's GEDCOM names, however many, as one set of name columns."""

import re
from typing import NamedTuple

from gnn_er.formats.gedcom.nodes import Node
from gnn_er.formats.trees import Row
from gnn_er.records.names import JOINERS, parse_part
from gnn_er.records.values import is_placeholder, squash

_BIRTH = ("birth", "maiden")
_ALIAS = ("aka", "nick", "nickname", "also known as")


class _Name(NamedTuple):
    kind: str
    given: str
    surname: str
    suffix: str
    nickname: str
    second_surname: str = ""
    whole: str = ""  # where nothing marks the surname
    is_wifes: bool = False  # whether "Mrs" stood before it, and so the given name may be her husband's

    def __str__(self) -> str:
        return self.whole or " ".join(filter(None, (self.given, self.surname, self.second_surname, self.suffix)))


def name_columns(person: Node) -> Row:
    """A person's name columns. The first NAME is the main one; others add a maiden or married name and a nickname."""
    names = [name for node in person.all("NAME") for name in _names(node, person) if str(name) or name.nickname]
    names += _married_names(person)
    if not names:
        return {}
    main, *others = names
    surnamed = [name for name in names if name.surname and not is_placeholder(name.surname)]
    married = next((name for name in surnamed if name.kind == "married"), None)
    born = next((name for name in surnamed if name.kind in _BIRTH), None)
    if married and not born and main in surnamed:
        born = main
    last = married or (main if main in surnamed else next(iter(surnamed), main))
    maiden = born if born and born.surname != last.surname else None
    aliases = (name for name in others if name.kind in _ALIAS or not name.surname)
    short = (name.given or name.whole for name in aliases if name.surname in ("", main.surname))
    nicknames = [*(name.nickname for name in names), person.text("NICK"), *(one for one in short if " " not in one)]
    first, _, middle = (main.given or last.given).partition(" ")
    unused = (name for name in others if name not in (last, maiden) or name.given not in ("", main.given))
    return {
        "name": main.whole,
        "first_name": f"Mrs {first}" if main.is_wifes and first else first,
        "middle_name": middle,
        "last_name": last.surname,
        "second_last_name": last.second_surname,
        "maiden_name": maiden and maiden.surname,
        "nickname": next((nickname for nickname in nicknames if nickname not in ("", first)), None),
        "suffix": main.suffix,
        "other_names": "; ".join(dict.fromkeys(str(name) for name in unused if str(name) not in ("", str(main)))),
    }


def _names(node: Node, person: Node) -> list[_Name]:
    """A NAME, and the further names that vendors hang under it."""
    name = _name(node, node.text("TYPE").lower())
    married = _married_names(node)
    further = [*married, *(_name(child, "aka") for child in node.all("_AKA", "_AKAN", "TRAN", "ROMN", "FONE"))]
    written, listed = squash(name.surname + name.second_surname), node.text("SURN")
    if listed and not any(squash(part) in written for part in listed.split(",")):
        # MyHeritage can show the married surname in NAME, and keep the one of birth in SURN.
        is_married = name.kind == "married" or name.surname in (one.surname for one in married + _married_names(person))
        further.append(_Name("birth" if is_married else "", "", listed, "", ""))
    return [name, *further]


def _name(node: Node, kind: str) -> _Name:
    """Split one NAME. Its own text is what the user saw, so the GIVN and SURN below it only fill gaps."""
    given, slash, rest = " ".join(node.value.split()).partition("/")
    surname, _, suffix = (part.strip(" ,") for part in (rest if "/" in rest else rest + "/").rpartition("/"))
    if not given and suffix and suffix != node.text("NSFX"):  # the surname comes first: "/Mao/ Zedong"
        given, suffix = suffix, ""
    listed = [part.strip() for part in node.text("SURN").split(",")]
    if not surname and any(listed):
        surname = " ".join(filter(None, (node.text("SPFX"), *listed)))
        given = node.text("GIVN") or given.removesuffix(surname)
    is_wifes = bool(re.match(r"(?i)mrs\b", node.text("NPFX") or given))
    if title := node.text("NPFX"):
        given = given.removeprefix(title + " ")
    given, nickname = given.strip() or node.text("GIVN"), node.text("NICK")
    suffix = suffix or node.text("NSFX")
    if not slash and not surname and not node.text("GIVN"):
        return _Name(kind, "", "", suffix, nickname, whole=given)
    if given:  # titles and nicknames must go before the first word can be taken for the first name
        parts = parse_part(given, "first_name")
        given, nickname, suffix = parts.first_name or "", nickname or parts.nickname or "", suffix or parts.suffix or ""
    if len(listed) == 2 and surname == " ".join(listed):
        return _Name(kind, given, listed[0], suffix, nickname, listed[1], is_wifes=is_wifes)
    pieces = [piece.strip(" ,-") for piece in surname.split("/")]  # "/Puig/ /Roca/", "/Puig/ i /Roca/", "/Puig/Roca/"
    first, *others = [piece for piece in pieces if piece and piece not in JOINERS] or [""]
    return _Name(kind, given, first, suffix, nickname, " ".join(others), is_wifes=is_wifes)


def _married_names(node: Node) -> list[_Name]:
    texts = (child.value for child in node.all("_MARNM", "_MARN") if child.value)
    surnames = (text.split("/")[1] if "/" in text else text for text in texts)
    return [_Name("married", "", " ".join(surname.split()), "", "") for surname in surnames]
