"""From the words that people use for their kin to paths: a noun, its modifiers, and chains of those."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache, partial, reduce
from types import MappingProxyType

from gnn_er.records.kinship import (
    GENERIC,
    LONGEST_PATH,
    SELF,
    SIDES,
    Path,
    Step,
    Term,
    compose,
    moves,
    refined,
    sex_of,
    with_sex,
)
from gnn_er.records.values import unaccented
from gnn_er.records.vocabulary import MODIFIERS, NOUNS, NUMBERS, OF, OR

_LONGEST_TEXT = 120  # characters; anything longer is a note, and slow to parse
_CODE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")  # stands only for a whole cell: "sister 2" holds no code
_LONGEST_PHRASE = 4  # words in an entry of the vocabulary: "head of the household"
_THROUGH_A_PARENT = r"(?<= )(?:by|from|through|via) (?:my )?(mother|mom|mum|father|dad)(?: s side| s \w+ marriage)?$"
_OF_AN_EARLIER_UNION = (
    r"^(?:my )?(?:wife|husband|spouse|partner) s (\w+) (?:from|by) (?:an? |his |her )?"
    r"(?:first|previous|earlier|former|prior) (?:marriage|relationship|wife|husband|partner)$"
)
# "2 cousin" and "2 great aunt" may be a second cousin and a great-great-aunt.
_COUNT = re.compile(
    rf"(?i)^(?:(?:[2-9]|1[0-9])(?! (?:x|(?:great|gt|cousin)\b(?!.*s\b)))|{NUMBERS.replace(', ', '|')}) "
    r"(?:(?:more|other|further|weitere|autres|andere) )?|(?<=s) (?:x ?[2-9]|\(x? ?[2-9]\))$"
)
_GLOSSED = re.compile(r"([^()]+?)(?:\(([^()]+)\)\W*|(?:[,:;]| [-–—] | (?=(?:by|via|through) ))([^()]+))")


def parse_term(text: str, extra: Mapping[str, str] = MappingProxyType({})) -> Term | None:
    """What a relation means, or None if it is unknown. `extra` gives a phrase that we know for a user's own word."""
    if len(text) > _LONGEST_TEXT:
        return None
    if extra and _CODE.fullmatch(text):
        codes = {float(word): phrase for word, phrase in extra.items() if _CODE.fullmatch(word)}
        return parse_term(codes[float(text)]) if float(text) in codes else None
    text = re.sub(r"\b1/2\b|½", " half ", text)
    text = re.sub(r"(?i)(\w+)o ?(?:/a\b|\(a\))", r"\1o or \1a", text)  # hijo/a
    phrase = _normalised(_COUNT.sub("", text))
    if extra:
        pattern, meanings = _user_terms(tuple(extra.items()))
        phrase = pattern.sub(lambda found: meanings[found[0]], phrase)
    term = _parse(phrase)
    if term is None and (parts := word_and_gloss(text)):
        link = re.sub(r"(?i)^(?:by|via|through|on) |['’]s side$", "", parts[1])
        word, gloss = parse_term(parts[0], extra), parse_term(link, extra)
        names_a_link = link != parts[1] or link.endswith(("'s", "’s"))
        return _explained(word, gloss, names_a_link) if word and gloss else None
    return term


def is_several(text: str) -> bool:
    """Whether a relation counts several people, as "2 more brothers" does."""
    return bool(_COUNT.search(text))


def word_and_gloss(text: str) -> tuple[str, str] | None:
    """The two parts of "uncle (mother's brother)" or of "niece, by my sister"."""
    found = _GLOSSED.fullmatch(text)
    return found and (found[1].strip(), (found[2] or found[3]).strip())


def _explained(word: Term, gloss: Term, names_a_link: bool) -> Term | None:
    """The paths that fit both. The gloss spells the whole path, or only its start: "niece (brother's)"."""
    start = gloss[0][0]
    if names_a_link and moves(start) == "P" and moves(word[0][0]) == "B" and start[0].sex:
        return _equally_likely(_sharing(word[0][0], start[0].sex))
    paths = [
        refined(path, start)
        for path, _ in word
        if moves(path).startswith(moves(start)) and (len(start) < len(path)) == names_a_link
    ]
    return _equally_likely(paths) or None


def _normalised(text: str) -> str:
    # Only the accent tells a Portuguese grandfather from a grandmother.
    text = unaccented(re.sub(r"vó\b", "vof", re.sub(r"vô\b", "vom", text.casefold())))
    return " ".join(re.findall(r"[^\s!-/:-@\[-`{-~‐-―‘-‟]+", text.replace("/", " or ")))


@lru_cache(maxsize=8)
def _user_terms(extra: tuple[tuple[str, str], ...]) -> tuple[re.Pattern[str], dict[str, str]]:
    meanings = {_normalised(word): _normalised(phrase) for word, phrase in extra if not _CODE.fullmatch(word)}
    words = "|".join(map(re.escape, sorted(meanings, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<!\S)(?:{words})(?!\S)"), meanings


@cache
def _lexicon() -> dict[str, Term | str]:
    """Each word's term if it is a noun, or else its modifier's name."""
    modifiers = {word: name for name, words in MODIFIERS.items() for word in words.split(", ")}
    nouns = {word: term for key, words in NOUNS.items() for term in [_term(key)] for word in words.split(", ")}
    return {**modifiers, **nouns}


def _term(key: str) -> Term:
    def path(spelling: str) -> Path:
        steps = re.findall(r"([A-Z])([mf]?)", spelling)
        step = "step" if re.search("PS|SC", spelling) else ""
        return tuple(Step(move, sex.upper(), step if move == "S" else "") for move, sex in steps)

    return _equally_likely(map(path, key.split("|")))


def _equally_likely(paths: Iterable[Path]) -> Term:
    distinct = list(dict.fromkeys(paths))
    return tuple((path, 1 / len(distinct)) for path in distinct)


@lru_cache(maxsize=4096)
def _parse(phrase: str) -> Term | None:
    phrase = re.sub(r"\b(\d)(?: ?x|nd|rd|th) (?=great|gt)", lambda found: "great " * (int(found[1]) - 1), phrase)
    phrase = re.sub(r"^ma (?!s\b|law|in l)|\bdomestic (?=partner)| \d+$", "", phrase)  # "ma mère"; "sister 2"
    phrase = re.sub(r"\bother (?=wife|husband|spouse|brother|sister)", "", phrase)
    phrase = re.sub(_THROUGH_A_PARENT, r"\1 s side", phrase)
    phrase = re.sub(_OF_AN_EARLIER_UNION, r"step \1", phrase)
    tokens = _tokens(phrase.split())
    if not tokens:
        return None
    links: list[Term | None] = []
    for owned in reversed(_split(tokens, "of")):
        links += [_noun_phrase(words) for words in _split(owned, "'s")]
    return None if None in links else chained(filter(None, links))


def chained(links: Iterable[Term]) -> Term:
    """What the first link's second link's third link is."""
    chain = [link for link in links if link != SELF]
    if [moves(path) for link in chain for path, _ in link] == ["P", "C"] and (side := SIDES.get(sex_of(chain[0]))):
        # Nobody calls a full sister "my father's daughter".
        (parent,), (child,) = (link[0][0] for link in chain)
        return (((Step("B", child.sex, parent.tag or child.tag or side),), 1.0),)
    term = reduce(compose, chain) if chain else SELF
    if not term and all(len(link) == 1 and link != GENERIC for link in chain):
        term = ((sum((link[0][0] for link in chain), ()), 1.0),)  # a paternal half-sister's mother has no shorter name
    return term if term and all(len(path) <= LONGEST_PATH for path, _ in term) else GENERIC


def _tokens(words: list[str]) -> list[Term | str] | None:
    """The meanings of the longest phrases that we know, from left to right."""
    lexicon = _lexicon()
    tokens: list[Term | str] = []
    while words:
        size = next((n for n in range(_LONGEST_PHRASE, 1, -1) if " ".join(words[:n]) in lexicon), 1)
        word, words = " ".join(words[:size]), words[size:]
        after_noun = bool(tokens) and (not isinstance(tokens[-1], str) or tokens[-1] == "in law")
        if word == "s":
            tokens += ["'s"] if words else []
        elif word in OF:
            tokens += ["of"] if tokens and tokens[-1] != "of" else []  # "de" is also the Dutch article
        elif word in OR and after_noun:
            tokens.append("or")
        elif (parts := _compound(word)) is None:
            return None
        else:
            # "mothers brother" has lost an apostrophe; "sisters in law" has not.
            owns = word.endswith("s") and _compound(word[:-1]) == parts and words and words[0] not in {"in", "s", *OF}
            is_aside = lexicon.get(" ".join(words)) == "-"  # "brothers, names unknown"
            tokens += [*parts, "'s"] if owns and word not in lexicon and not is_aside else parts
    return tokens


@lru_cache(maxsize=4096)
def _compound(word: str) -> tuple[Term | str, ...] | None:
    """A word, or modifiers run together with one: "stepmom", "Halbbruder", "bisabuela"."""
    lexicon = _lexicon()
    if word in lexicon:
        return (lexicon[word],)
    if word.endswith("s") and isinstance(noun := lexicon.get(word[:-1]), tuple):
        return (noun,)
    if word.endswith("law") and (
        stem := _compound(word.removesuffix("inlaw")) if word.endswith("inlaw") else _compound(word[:-3])
    ):
        return ("in law", *stem)
    for cut in range(len(word) - 2, 1, -1):
        prefix = lexicon.get(word[:cut])
        if isinstance(prefix, str) and prefix != "-" and (rest := _compound(word[cut:])):
            return (prefix, *rest)
    return None


def _split(tokens: list[Term | str], mark: str) -> list[list[Term | str]]:
    parts: list[list[Term | str]] = [[]]
    for token in tokens:
        if token == mark:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _noun_phrase(tokens: list[Term | str]) -> Term | None:
    """One noun with its modifiers, or several joined by "or"."""
    names = " ".join(token for token in tokens if isinstance(token, str))
    nouns = [token for token in tokens if not isinstance(token, str)]
    if max(len(nouns), 1) != names.split().count("or") + 1:
        return None
    if not nouns:
        alone = {"twin": "B", "ex": "S", "in law": "X"}.get(names.replace("-", "").strip())
        if alone is None:
            return None
        nouns = [_term(alone)]
    if GENERIC in nouns:
        return GENERIC
    paths = [path for noun in nouns for path, _ in noun]
    if len(nouns) > 1:
        if len({moves(path) for path in paths}) > 1 or len(set(nouns)) < len(nouns) or _each_is_modified(tokens):
            return _any_of([_noun_phrase(choice) for choice in _split(tokens, "or")])
        paths = [_with(paths[0], len(paths[0]) - 1, sex="")]  # "great-uncle or aunt": the modifier is for both
    for name, modify in _MODIFY.items():
        for _ in re.findall(rf"\b{name}\b", names):
            paths = [changed for path in paths for changed in modify(path)] if all(paths) else []
    if any("X" in moves(path) for path in paths):
        return GENERIC
    return _equally_likely(with_sex(path, "") for path in paths) or None


def _each_is_modified(tokens: list[Term | str]) -> bool:
    return all(len(choice) > 1 for choice in _split(tokens, "or"))


def _any_of(choices: list[Term | None]) -> Term | None:
    """Choices that have their own modifiers, as "parent or parent-in-law" does."""
    if None in choices or GENERIC in choices:
        return None if None in choices else GENERIC
    return _equally_likely(path for choice in choices if choice for path, _ in choice)


def _with(path: Path, index: int, **changes: str) -> Path:
    return (*path[:index], path[index]._replace(**changes), *path[index + 1 :])


def _great(path: Path) -> list[Path]:
    shape = moves(path)
    if re.fullmatch("P+B?", shape):
        return [(Step("P"), *path)]
    if re.fullmatch("B?C+", shape):
        return [(*path[:-1], Step("C"), path[-1])]
    return [path] if shape == "B" else []  # a "grand frère" is only older


def _further_cousin(path: Path, degrees: int) -> list[Path]:
    if moves(path) != "PBC":
        return [path]  # a second wife or son is a wife or son
    return [(*[Step("P")] * degrees, *path[:-1], *[Step("C")] * degrees, path[-1])]


def _removed(path: Path) -> list[Path]:
    """A cousin's child, or a parent's cousin. Once the generations differ, a further removal widens the gap."""
    shape = moves(path)
    if not re.fullmatch("P+BC+", shape):
        return []
    gap = shape.count("P") - shape.count("C")
    return [(Step("P"), *path)] * (gap >= 0) + [(*path[:-1], Step("C"), path[-1])] * (gap <= 0)


def _tagged(path: Path, tag: str, move: str) -> list[Path]:
    index = moves(path).find(move)
    return [] if index < 0 else [_with(path, index, tag=path[index].tag or tag)]


def _adoptive(path: Path) -> list[Path]:
    """Tag the step of the youngest person as adoptive: the last step to a descendant, the first to an ancestor."""
    shape = moves(path)
    free = [k for k, step in enumerate(path) if step.move != "S" and not step.tag] or [shape.find("B")]
    index = free[-1] if "C" in shape else free[0]
    return [] if index < 0 else [_with(path, index, tag="adoptive")]


def _step(path: Path) -> list[Path]:
    """Any one link may be the step link: a grandparent's spouse, or a step-parent's parent."""

    def forms(step: Step) -> Path:
        if step.move == "P":
            return Step("P"), Step("S", step.sex, "step")
        stepchild = Step("S", tag="step"), Step("C", step.sex)
        return stepchild if step.move == "C" else (Step("P"), *stepchild)

    return [(*path[:k], *forms(step), *path[k + 1 :]) for k, step in enumerate(path) if step.move != "S"]


def _in_law(path: Path) -> list[Path]:
    """A spouse's relative, or a relative's spouse."""
    if "S" in (path[0].move, path[-1].move):
        return [(Step("X"),)]
    of_spouse = (Step("S"), *path)
    spouse_of = (*path[:-1], path[-1]._replace(sex=""), Step("S", path[-1].sex))
    return [of_spouse] * (set(moves(path)) != {"C"}) + [spouse_of] * (set(moves(path)) != {"P"})


def _sharing(path: Path, sex: str) -> list[Path]:
    """A sibling by the parent of this sex is a half sibling, unless they are one by the other parent too."""
    index, side = moves(path).find("B"), SIDES[sex]
    if index < 0:
        return []
    tag = path[index].tag
    return [_with(path, index, tag=side if tag in ("", "half", side) else "full" if tag in SIDES.values() else tag)]


def _side(path: Path, sex: str) -> list[Path]:
    if moves(path) == "B":
        return _sharing(path, sex)
    return [_with(path, 0, sex=sex) if path[0].move == "P" and len(path) > 1 else path]


# In the order of application: first the shape of the path, then what is said of its steps. No path means nonsense.
_MODIFY: dict[str, Callable[[Path], list[Path]]] = {
    "great": _great,
    "second": partial(_further_cousin, degrees=1),
    "third": partial(_further_cousin, degrees=2),
    "removed": _removed,
    "half": partial(_tagged, tag="half", move="B"),
    "full": partial(_tagged, tag="full", move="B"),
    "twin": lambda path: [_with(path, 0, tag="full") if moves(path) == "B" else path],
    "step": _step,
    "in law": _in_law,
    "adoptive": _adoptive,
    "ex": partial(_tagged, tag="ex", move="S"),
    "maternal": partial(_side, sex="F"),
    "paternal": partial(_side, sex="M"),
    "by mother": partial(_sharing, sex="F"),
    "by father": partial(_sharing, sex="M"),
    "male": lambda path: [_with(path, len(path) - 1, sex="M")],
    "female": lambda path: [_with(path, len(path) - 1, sex="F")],
}
