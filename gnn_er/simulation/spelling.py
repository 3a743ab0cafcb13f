"""Other ways to write a name. The matcher knows the cognate and nickname lists, so many variants come from rules."""

import re
from functools import cache, lru_cache
from random import Random

from anyascii import anyascii
from nicknames import NickNamer
from rapidfuzz.fuzz import ratio

from gnn_er.records.cognates import cognate_groups

Rules = tuple[tuple[str, ...], ...]


def _rules(pairs: str) -> Rules:
    """Each pair of spellings, either way round."""
    return tuple(rule for pair in pairs.split(",") for rule in (tuple(pair.split()), tuple(pair.split()[::-1])))


# Spellings that a writer may always prefer, that systems of transliteration differ in, and that sound or look alike.
_HABITS = _rules(
    "i y, b v, c k, s z, ph f, th t, v w, j y, x j, ll y, ny n, ck k, sch sh, sz s, tz z, ei ey, ij y, ss s"
)
_SYSTEMS = _rules(
    "kh h, kh ch, zh j, zh ch, sh sch, ch tch, ts c, ts tz, ya ia, yu iu, y j, ou u, v w, ov off, x hs, eo u"
)
_ALIKE = _HABITS + _SYSTEMS + _rules(
    "c s, j g, j i, x ch, ll l, gn n, qu c, ch k, cz ch, dt t, d t, p b, g k, ei ai, ie y, ie i, ee i, ee ea, oo u,"
    "ou ow, o u, e i, e a, o a, ae e, oe o, ue u, aa a, au o, ks x, sh ch, m n, f v, gu g, ss z, tt t, nn n, rr r,"
    "mm m, ff f, sen son, ez es, mac mc, er ar, l r"
)  # fmt: skip
_MISREAD = _rules(
    "a o, u n, e c, rn m, l t, i l, h b, f s, r v, n r, cl d, m w, g q, g y, u v, in m, t f, s l, h k, e o"
)
_KEYS = "qwertyuiopasdfghjklzxcvbnm"
_DIMINUTIVES = {
    "M": ("y", "ie", "ito", "et", "inho", "ino", "ek", "ik", "ke", "o", "i", "el", "ot", "ko", "u"),
    "F": ("y", "ie", "ita", "eta", "inha", "ina", "ka", "tje", "chen", "ette", "a", "i", "el", "ushka", "sia"),
}
_PET_NAMES = {
    "M": ("Bud", "Buddy", "Sonny", "Chip", "Red", "Skip", "Junior", "Butch", "Nene", "Tito", "Bubi", "Babu", "Doc"),
    "F": ("Sis", "Sissy", "Dolly", "Queenie", "Babe", "Nena", "Mimi", "Cookie", "Tata", "Nana", "Pupa", "Toots"),
}
_ROMANISATIONS = {"Gim": "Kim", "I": "Lee", "Bak": "Park", "Choe": "Choi", "Jeong": "Chung", "Zhang": "Chang",
                  "Wang": "Wong", "Chen": "Chan", "Li": "Lee", "Liu": "Lau", "Huang": "Hwang", "Wu": "Ng"}  # fmt: skip
_nicknamer = cache(NickNamer)  # built on first use, since it reads a file
_STEM = re.compile(r"[^aeiouy]*[aeiouy]+[^aeiouy]?")
_TAIL = re.compile(r"[^aeiouy]?[aeiouy]+[^aeiouy]+[aeiouy]*$")


@cache
def _cognates() -> dict[str, tuple[str, ...]]:
    return {form: group for group in reversed(cognate_groups()) for form in group}


@cache
def _nicknames(name: str) -> list[str]:
    return sorted(_nicknamer().nicknames_of(romanised(name)))


@lru_cache(maxsize=2**16)
def romanised(name: str) -> str:
    return anyascii(name.replace("ου", "ou").replace("ού", "ou")).replace("'", "") if not name.isascii() else name


@lru_cache(maxsize=2**16)
def is_latin(name: str) -> bool:
    return all(ord(letter) < 0x370 or 0x1E00 <= ord(letter) < 0x1F00 for letter in name)


def is_traditional(name: str) -> bool:
    return romanised(name).lower() in _cognates()


def draw_habits(rng: Random) -> Rules:
    """Spellings that one writer always prefers."""
    return tuple(rng.sample(_HABITS, rng.randint(1, 4)))


def draw_romanisation(rng: Random) -> Rules:
    """How one system of transliteration departs from ours."""
    return (*rng.sample(_SYSTEMS, rng.randint(3, 10)), *draw_habits(rng))


def with_habits(name: str, habits: Rules) -> str:
    written = name.lower()
    for old, new in habits:
        written = written.replace(old, new, 1)
    return name if written == name.lower() else written.title()


def transliterated(name: str, system: Rules) -> str:
    plain = romanised(name).title() or name
    return _ROMANISATIONS.get(plain) or with_habits(plain, system) if system else plain


def respelt(rng: Random, name: str) -> str:
    """The same sounds in other letters."""
    if not is_latin(name):
        return mistyped(rng, name)
    roll, lower = rng.random(), name.lower()
    if roll < 0.72 or len(name) < 4:
        return _rewritten(rng, name, _ALIKE)
    if roll < 0.82:
        k = rng.randrange(2, len(name))
        return name[:k] + name[k] + name[k:] if lower[k] in "bdflmnprst" else _rewritten(rng, name, _ALIKE)
    if roll < 0.86 and lower[0] in "haeiou":
        return (name[1:] if lower[0] == "h" else "h" + name).title()
    return name[:-1] if lower[-1] in "esahtd" else name + rng.choice("esh" if lower[-1] in "aiou" else "es")


def mistyped(rng: Random, name: str) -> str:
    """A slip of the finger, or handwriting misread."""
    roll, latin = rng.random(), is_latin(name)
    if len(name) < 3:
        return name
    k = rng.randrange(1, len(name))
    if roll < 0.35 and latin:
        return _rewritten(rng, name, _MISREAD)
    if roll < 0.5:
        return name[:k] + name[k + 1 :]
    if roll < 0.62:
        return name[:k] + name[k + 1 : k + 2] + name[k] + name[k + 2 :]
    key = _KEYS[(_KEYS.find(name[k]) + rng.choice((-1, 1))) % 26] if latin else rng.choice(name[1:])
    if roll < 0.78:
        return name[:k] + key + name[k + 1 :]
    if roll < 0.86:
        return name[:k] + key + name[k:]
    if roll < 0.92:
        return key.upper() + name[1:]
    return mistyped(rng, mistyped(rng, name)) if roll < 0.97 else name[: max(k, 3)]


def _rewritten(rng: Random, name: str, rules: Rules) -> str:
    lower = name.lower()
    fitting = [rule for rule in rules if rule[0] in lower]
    if not fitting:
        return name
    old, new = max(rng.choice(fitting), rng.choice(fitting), key=lambda rule: len(rule[0]))
    k = lower.find(old) if rng.random() < 0.5 else lower.rfind(old)
    return (lower[:k] + new + lower[k + len(old) :]).title()


def pet_name(rng: Random, name: str, sex: str) -> str:
    """A listed nickname, a diminutive or a clipping made by rule, or a name that has nothing to do with it."""
    roll, lower, sex = rng.random(), romanised(name).lower(), sex or "M"
    if roll < 0.55 and (listed := _nicknames(name)):
        return rng.choice(listed).title()
    if roll < 0.3 and lower in _cognates():
        return rng.choice(_cognates()[lower][-5:]).title()
    if roll > 0.93:
        return rng.choice(_PET_NAMES[sex])
    if not is_latin(name):
        return name[: max(len(name) // 2, 1)] + name[-1]
    stem, tail, roll = _STEM.match(lower), _TAIL.search(lower), rng.random()
    if roll < 0.2 and tail and tail.start():
        return tail.group().title()
    if roll < 0.4 and stem and len(name) > 4:
        return name[: max(stem.end(), rng.choice((3, 4)))]
    root = stem.group() if stem and roll < 0.75 else lower.rstrip("aeiouy") or lower
    return (root + rng.choice(_DIMINUTIVES[sex])).title()


def translated(rng: Random, name: str, sex: str, latin: bool) -> str:
    """The name in another language, from the list or by a change of ending."""
    lower = romanised(name).lower()
    group, stem = _cognates().get(lower, ()), lower.rstrip("aeiouy")
    if not is_latin(name) and not group:
        return name
    if latin:
        forms = [form for form in group if form.endswith("a" if sex == "F" else ("us", "nes")) and len(form) > 3]
        if forms:
            return rng.choice(forms[:2]).title()
        return name if lower.endswith("s") or len(stem) < 3 else (stem + ("a" if sex == "F" else "us")).title()
    if group and rng.random() < 0.8:
        # Neighbouring languages meet most often, and their forms are the most alike.
        others = [form for form in group if form != lower]
        form = max(rng.choices(others, k=rng.choice((1, 3, 6))), key=lambda form: ratio(form, lower)).title()
        return respelt(rng, form) if rng.random() < 0.15 else form
    if len(stem) < 3 or rng.random() < 0.4:
        return name
    return (stem + rng.choice(("a", "e", "ia", "ina") if sex == "F" else ("", "o", "e", "i", "as"))).title()


def abbreviated(rng: Random, name: str) -> str:
    """As clerks shorten: Eliz., Franco, Wm."""
    if len(name) < 5:
        return name
    cut = rng.randint(1, min(4, len(name) - 3))
    short = name[: cut + 1] if cut > 1 and rng.random() < 0.55 else name[:cut] + name[-rng.randint(1, 2) :]
    return short + rng.choice(("", "."))
