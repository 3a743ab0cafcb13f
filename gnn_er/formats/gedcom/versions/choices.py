"""The lines whose value is one of a fixed list, in each version."""

from gnn_er.formats.gedcom.grammar import tags
from gnn_er.formats.gedcom.nodes import Node

CHOICES = {  # by structure: the values of both versions, and those of 7 alone
    "PEDI": (tags("ADOPTED BIRTH FOSTER SEALING"), tags("OTHER")),
    "STAT": (tags("CHALLENGED DISPROVEN PROVEN"), tags("")),
    "ADOP": (tags("HUSB WIFE BOTH"), tags("")),
    "SEX": (tags("M F U"), tags("X")),
    "QUAY": (tags("0 1 2 3"), tags("")),
    "MEDI": (
        tags("AUDIO BOOK CARD ELECTRONIC FICHE FILM MAGAZINE MANUSCRIPT MAP NEWSPAPER PHOTO TOMBSTONE VIDEO"),
        tags("OTHER"),
    ),
    "name type": (tags("AKA BIRTH IMMIGRANT MAIDEN MARRIED"), tags("PROFESSIONAL OTHER")),
    "ROLE": (
        tags("CHIL HUSB WIFE MOTH FATH SPOU"),
        tags("CLERGY FRIEND GODP MULTIPLE NGHBR OFFICIATOR PARENT WITN OTHER"),
    ),
}
ORDINANCE_STATUS = {"DNS/CAN": "DNS_CAN", "PRE-1970": "PRE_1970"}  # those that version 7 spells otherwise
_ROLE_WORDS = {
    "CHIL": "child", "HUSB": "husband", "MOTH": "mother", "FATH": "father", "SPOU": "spouse", "GODP": "godparent",
    "NGHBR": "neighbor", "WITN": "witness",
}  # fmt: skip
_ROLE_OF = {word.upper(): role for role, word in _ROLE_WORDS.items()} | {"GODFATHER": "GODP", "GODMOTHER": "GODP"}
_IN_LOWER_CASE = ("PEDI", "STAT", "MEDI", "name type")  # as 5.5.1 prints them


def choice_to_7(node: Node, kind: str) -> bool:
    """Respell a value, and say whether version 7 has it. A word of the user's own becomes the phrase of OTHER."""
    both, new = CHOICES[kind]
    word = node.value.strip("()").upper()
    if word in both | new or not word:
        node.value = word
    elif "OTHER" in new:
        add_phrase(node, node.value.strip("()"))
        node.value = _ROLE_OF.get(word, "OTHER") if kind == "ROLE" else "OTHER"
    else:
        return False
    return True


def choice_to_5(node: Node, kind: str) -> bool:
    """Respell a value, and say whether version 5.5.1 has it."""
    if node.value.upper() in CHOICES[kind][0]:
        node.value = node.value.lower() if kind in _IN_LOWER_CASE else node.value.upper()
    elif kind == "ROLE":
        node.value = f"({in_words(node)})"
    elif kind == "name type":  # 5.5.1 allows any word here
        node.value = in_words(node)
    else:
        return False
    return True


def in_words(choice: Node) -> str:
    """A choice's phrase, which is taken from it, or else its own meaning."""
    phrase = "; ".join(one.value for one in choice.take("PHRASE"))
    return phrase or _ROLE_WORDS.get(choice.value, choice.value.lower())


def add_phrase(node: Node, phrase: str) -> None:
    if phrase:
        node.children.append(Node("_PHRASE" if node.all("PHRASE", "_PHRASE") else "PHRASE", phrase))
