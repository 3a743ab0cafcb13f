"""Naming customs: where names come from, how they pass down, and what marriage does to them."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Custom:
    locales: tuple[str, ...]  # of Faker; a family draws one
    weight: float  # among customs
    surname: Literal["father", "father mother", "mother father", "patronymic", "none"] = "father"
    marriage: Literal["take", "add", "de", "hyphen", "ne"] = "take"
    takes: float = 0.9  # the share of wives whose name changes
    several: float = 0.4  # the share of people with more than one given name
    middle: Literal["", "patronymic", "father", "maiden"] = ""  # a middle name that comes from a parent
    shared: tuple[str, str] = ("", "")  # first names that many brothers, and many sisters, have in common
    honour: float = 0.3  # the share of children named after a relative
    particles: tuple[str, ...] = ()
    alias: float = 0.0  # the share of lines with a second name, such as a farm's or a "dit" name
    juniors: bool = False
    family_first: bool = False
    generation: bool = False  # siblings share a syllable
    polygyny: float = 0.0
    titled: bool = False


CUSTOMS = {
    "english": Custom(
        ("en_US", "en_US", "en_GB", "en_NZ", "en_IE"), 24, several=0.6, middle="maiden", shared=("John", "Mary"),
        juniors=True,
    ),
    "hispanic": Custom(
        ("es_ES", "es_ES", "es_MX", "es_AR", "es_CL", "es_CO", "es_CA"), 12, "father mother", "de", 0.35,
        shared=("José Juan", "María"), honour=0.45, particles=("de", "de la", "del"),
    ),
    "portuguese": Custom(
        ("pt_BR", "pt_PT"), 4, "mother father", "add", 0.6, shared=("José João", "Maria Ana"),
        particles=("da", "de", "dos"), juniors=True,
    ),
    "french": Custom(
        ("fr_FR", "fr_CA", "fr_BE", "fr_CH"), 6, takes=0.6, several=0.65, shared=("Jean Joseph", "Marie"),
        particles=("de", "Le", "du", "La"), alias=0.1,
    ),
    "german": Custom(
        ("de_DE", "de_AT", "de_CH", "de_LU"), 7, several=0.65, shared=("Johann Hans", "Anna Maria"), honour=0.4,
        particles=("von",),
    ),
    "dutch": Custom(
        ("nl_NL", "nl_BE"), 4, marriage="hyphen", takes=0.6, shared=("Johannes", "Maria"), honour=0.6,
        particles=("van", "de", "van der", "van den", "ter"),
    ),
    "italian": Custom(("it_IT", "it_IT", "ro_RO"), 4, takes=0.3, several=0.25, honour=0.6, particles=("De", "Di")),
    "nordic": Custom(("sv_SE", "da_DK", "no_NO", "is_IS"), 7, "patronymic", takes=0.3, honour=0.55, alias=0.5),
    "celtic": Custom(("ga_IE", "en_GB"), 0.7, "patronymic", takes=0.0, several=0.15, honour=0.7, polygyny=0.15),
    "finnish": Custom(("fi_FI", "et_EE"), 1.5, several=0.6, alias=0.15),
    "east-slavic": Custom(("ru_RU", "ru_RU", "uk_UA", "bg_BG"), 5, several=0.0, middle="patronymic"),
    "west-slavic": Custom(("pl_PL", "pl_PL", "cs_CZ", "sk_SK", "hr_HR", "sl_SI", "lv_LV"), 5, several=0.2),
    "hungarian": Custom(("hu_HU",), 1.5, marriage="ne", takes=0.7, several=0.15, honour=0.5, family_first=True),
    "greek": Custom(("el_GR",), 1.5, takes=0.6, several=0.05, honour=0.8),
    "west-asian": Custom(("tr_TR", "hy_AM", "ka_GE", "he_IL", "fa_IR"), 2, takes=0.7, several=0.15),
    "arabic": Custom(
        ("fr_DZ", "fr_DZ", "ar_SA", "ar_DZ"), 3, takes=0.1, several=0.1, middle="father", honour=0.45, polygyny=0.12,
    ),
    "south-asian": Custom(("en_IN", "en_IN", "hi_IN", "bn_BD", "ne_NP"), 3, several=0.2, middle="father", honour=0.03),
    "east-asian": Custom(
        ("zh_CN", "zh_TW", "ko_KR", "vi_VN"), 4, takes=0.05, several=0.0, honour=0.0, family_first=True,
        generation=True,
    ),
    "japanese": Custom(("ja_JP",), 1, takes=0.97, several=0.0, honour=0.0, family_first=True),
    "african": Custom(("en_KE", "yo_NG", "tw_GH", "sw", "zu_ZA"), 2.5, takes=0.6, several=0.6, polygyny=0.2),
    "no-surname": Custom(("id_ID", "en_IN", "sw"), 1, "none", takes=0.0, several=0.6, honour=0.05, polygyny=0.05),
    "noble": Custom(
        ("en_GB", "fr_FR", "de_AT", "es_ES", "it_IT", "sv_SE"), 1, takes=0.15, several=0.5, honour=0.75,
        particles=("de", "von", "of", "di", "af"), titled=True,
    ),
}  # fmt: skip

_CZECH = (("ý", "á"), ("ek", "ková"), ("ec", "cová"), ("a", "ová"), ("o", "ová"), ("", "ová"))
_CYRILLIC = (("ий", "ая"), ("ов", "ова"), ("ев", "ева"), ("ёв", "ёва"), ("ин", "ина"), ("ски", "ска"))
FEMININE = {
    "pl_PL": (("ski", "ska"), ("cki", "cka"), ("dzki", "dzka")),
    "cs_CZ": _CZECH,
    "sk_SK": _CZECH,
    "lv_LV": (("is", "e"), ("š", "a"), ("s", "a")),
    "ru_RU": _CYRILLIC,
    "bg_BG": _CYRILLIC,
    "uk_UA": (("ий", "а"), *_CYRILLIC),
    "el_GR": (("ος", "ου"), ("ός", "ού"), ("ς", "")),
}
"""How the end of a man's surname changes for a woman; the first that fits applies."""

PATRONYMIC = {
    "sv_SE": ("sson", "sdotter"),
    "da_DK": ("sen", "sdatter"),
    "no_NO": ("sen", "sdatter"),
    "is_IS": ("sson", "sdóttir"),
    "ga_IE": ("mac ", "ingen "),
    "en_GB": ("ap ", "ferch "),
    "ru_RU": ("ович", "овна"),
    "uk_UA": ("ович", "івна"),
    "bg_BG": ("ов", "ова"),
}
"""What a son and a daughter add to their father's name: before it if it ends in a space, and else after it."""
