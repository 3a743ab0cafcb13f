"""GA4GH's kinship ontology (KIN), which its pedigrees use in FHIR and in Phenopackets alike."""

import re

from gnn_er.formats.trees import Tree
from gnn_er.records.health_columns import IDENTICAL

# The donor of an egg or of sperm is a genetic parent, and a surrogate is none.
_IS = {
    "parent": (3,), "father": (4, 28), "mother": (6, 27, 38), "child": (32,), "sibling": (7,), "full sibling": (8,),
    "twin": (9, 10, 11), "half sibling": (12,), "uncle or aunt": (13,), "cousin": (14,), "maternal cousin": (15,),
    "paternal cousin": (16,), "grandparent": (17,), "great-grandparent": (18,), "grandchild": (36,),
    "foster parent": (21,), "adoptive parent": (22,), "step-parent": (23,), "step-sibling": (25,), "partner": (26, 30),
    "relative": (1, 2, 5, 19, 20, 24, 29, 39),
}  # fmt: skip
_HAS = {
    "parent": (34,), "father": (40, 44), "mother": (41, 42, 43), "child": (33,), "grandparent": (35,),
    "grandchild": (37,), "great-grandparent": (45,), "uncle or aunt": (46,),
}  # fmt: skip
_IDENTICAL_TWIN = 10
_MEANINGS = {code: (word, terms is _HAS) for terms in (_IS, _HAS) for word, codes in terms.items() for code in codes}
_CODE = re.compile(r"(?:KIN|REL)[:_](\d{3})")  # drafts of the standard wrote REL


def is_code(code: str) -> bool:
    return bool(_CODE.fullmatch(code))


def relate(tree: Tree, one: str, code: str, label: str, other: str) -> None:
    """Record a statement such as "one isBiologicalMotherOf other". A code that is newer than ours goes by its label."""
    number = int(found[1]) if (found := _CODE.fullmatch(code)) else 0
    word, has = _MEANINGS.get(number) or (_phrase(label) or code or "relative", label.startswith("has"))
    tree.relate(*((one, word, other) if has else (other, word, one)))
    if number == _IDENTICAL_TWIN:
        tree.mentions[one]["twin"] = tree.mentions[other]["twin"] = IDENTICAL


def _phrase(label: str) -> str:
    """ "isSeparatedPartnerOf" as "ex partner"."""
    bare = re.sub("^is|^has|Of$|Biological|Consanguineous", "", label).replace("Separated", "Ex")
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).lower()
