"""The rules by which a match is refused, in the words that users see."""

from enum import Enum
from typing import NamedTuple


class Reason(Enum):
    """Why two mentions are not one person, or in one case why they are."""

    BIRTHS = "their dates and those of their kin put their births too far apart"
    DEATH = "one was dead before the other was born or last known alive"
    CHILDBEARING = "she would have borne children for more than 35 years"
    BAPTISMS = "one person would be baptised twice"
    BIRTH_ACTS = "one person would be born twice"
    BURIALS = "one person would be buried twice"
    DEATH_ACTS = "one person would die twice"
    SPACING = "she would have borne two children only months apart"
    RELATED = "one person would be their own relative"
    ANCESTOR = "one person would be their own ancestor"
    KIN_AGES = "one person would be too old or too young for their own kin"
    SOURCE = "one source would list the person twice"
    DIFFERENT = "a reviewer has decided that they, or mentions that they match, are different people"
    IDENTIFIERS = "they have different values of an identifier that the config calls unique"
    OUTVOTED = "the other mentions of the two people do not match each other"
    NO_GROUNDS = "with no name, family id or identifier, there are no grounds for a match"
    CHILD_WED = "one person would marry before the age of 12"
    FATHERS = "one person would have two birth fathers"
    MOTHERS = "one person would have two birth mothers"
    PARTNERS = "one person would have two partners at once"
    WED_TWICE = "one couple would marry twice"
    NEVER_MARRIED = "a bachelor or a spinster would have had a family long before"
    HALF_SIBLINGS = "their names share nothing, and their children may be half siblings"
    SIBLINGS = "their given names differ, and their sexes or births suggest twins or other siblings"
    SPOUSES = "their spouses have one name and yet are likelier to be two people, so these seem to be two couples"
    RIVAL = "a likelier pair took the place of one of them"
    SAME_CHILD = "their children are one person, who has one birth father and one birth mother"  # the one that joins


REASONS = list(Reason)
"""The first seven stand for the rows of `Lifetimes`, in order."""


class Refusal(NamedTuple):
    """A broken rule, and up to two mentions that it concerns, or -1. An array holds one as [3]: see `row`."""

    reason: Reason
    one: int = -1
    other: int = -1

    @property
    def row(self) -> tuple[int, int, int]:
        return REASONS.index(self.reason), self.one, self.other
