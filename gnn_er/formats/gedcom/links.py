"""What a link between a child and a family says of each parent."""

from gnn_er.formats.gedcom.nodes import Node

BY_BIRTH, CHALLENGED = "", "challenged "
_NOT_BY_BIRTH = {  # by the start of the word, as the standard and vendors spell it; None is no parent at all
    "adop": "adoptive ", "fost": "foster ", "guard": "foster ", "step": "step",
    "seal": None, "other": None, "relat": None, "friend": None, "disproven": None,
    "challenged": CHALLENGED, "disputed": CHALLENGED,
}  # fmt: skip
_SLOTS = {"_FREL": "M", "_MREL": "F"}


def ties_of(link: Node) -> dict[str, str | None]:
    """From a FAMC or CHIL line: for the father's slot M and the mother's F, the word for any tie but a sure birth."""
    ties: dict[str, str | None] = {}
    for node in link.all("PEDI", "_PEDI", "STAT", "_STAT", "_FREL", "_MREL"):
        words = (node.text("PHRASE", "_PHRASE").lower(), node.value.lower())  # 7 has steps only as OTHER with a phrase
        found = [tie for word in words for start, tie in _NOT_BY_BIRTH.items() if word.startswith(start)]
        for slot in _SLOTS.get(node.tag, "MF") if found else "":
            # A doubt about an adoption does not make it a birth, and nothing revives a link that is disproven.
            if slot not in ties or (found[0] != CHALLENGED and ties[slot] is not None):
                ties[slot] = found[0]
    return ties
