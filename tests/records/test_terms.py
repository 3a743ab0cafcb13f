from itertools import product

import pytest

from gnn_er.records.kinship import GENERIC, SELF, Step, compose, moves, name_of
from gnn_er.records.terms import parse_term
from gnn_er.records.vocabulary import MODIFIERS, NOUNS


def spelled(text, extra=None):
    """Each step with its tag and sex, as in B(half)m, and a bar between the paths."""
    term = parse_term(text, extra or {})
    return term and " | ".join(
        " ".join(step.move + (step.tag and f"({step.tag})") + step.sex.lower() for step in path) for path, _ in term
    )


@pytest.mark.parametrize(
    ("path", "phrases"),
    [
        ("Pf", "Mom, MOTHER., my late mother, birth mother, madre, mare, ma mère, Mutter, moeder, mãe, Ｍｏｍ"),
        ("Cm", "son, hijo, fill, fils aîné, Sohn, zoon, filho, head's son, son of head, second son, sons, son 2"),
        ("C", "child, son or daughter, son/daughter, hijo/a, filho(a)"),
        ("B(half)m", "brother (half), 1/2 brother, ½ bro"),
        ("B(maternal)m", "maternal brother, hermano de madre, half brother (same mother), mother's son, frère utérin"),
        ("B(paternal)f", "paternal half-sister, half sister (different mother), half sister on my dad's side"),
        ("B(paternal)f", "half sister from my father's first marriage, Halbschwester (gleicher Vater)"),
        ("B(full)f", "sister (same mother and father), sister (same father; same mother)"),
        ("Pf B(paternal)f", "mother's half sister (same father)"),
        ("Bm", "2 more brothers, two brothers, brothers x2, dos hermanos más, zwei weitere Brüder, one more brother"),
        ("P P Bf", "2 great aunts"),
        ("Bm Cf", "niece (brother's), niece via brother, niece (by my brother), niece - brother's daughter"),
        ("Cf Cm", "grandson (daughter's side), grandson through my daughter"),
        ("Pf Bf Cf", "maternal cousin (aunt's daughter), cousin: mom's sister's daughter"),
        ("B(paternal)m", "half-brother (father's)"),
        ("B(paternal)m Pf", "paternal half-brother's mother"),
        ("S(step) Cm", "wife's son from a previous marriage, wife's son by her first husband"),
        ("Cf", "our daughter, nuestra hija, unsere Tochter, onze dochter"),
        ("Sf S(other)m", "wife's late husband, wife's other husband"),
        ("Sf S(ex)m", "wife's ex-husband"),
        ("Pf Bm", "uncle (mother's brother), mothers younger brother"),
        ("Sf", "wife, second wife, wife of head of household, esposa, Ehefrau"),
        ("S(ex)m", "ex-husband, former husband, exmarido, Exmann"),
        ("Bf", "older sister, petite sœur, grande soeur, irmã, zus"),
        ("B(half)f", "half sister, media hermana, demi-sœur, Halbschwester, halfzus, meia-irmã"),
        ("B(full)m", "full brother, twin brother, identical twin brother, hermano gemelo, Zwillingsbruder"),
        ("B(full)", "twin, fraternal twin"),
        ("P Pf", "Grandma, grand-mother, abuela, àvia, grand-mère, Großmutter, oma, avó"),
        ("P Pm", "grandpa, avô, grootvader"),
        ("Pf Pf", "maternal grandmother, mum's mum, grandmother (mother's side), Oma mütterlicherseits, avó materna"),
        ("P P Pm", "great-grandfather, bisabuelo, besavi, arrière-grand-père, Urgroßvater, overgrootvader, bisavô"),
        ("P P P Pf", "great-great-grandmother, 2x great grandmother, tatarabuela"),
        ("C Cf", "granddaughter, nieta, petite-fille, Enkelin, kleindochter"),
        ("Pf Bm", "mother's brother, mothers brother, mother’s brother, hermano de la madre, oncle maternel"),
        ("Pf Bm", "brother of my mother, germà de la mare, Bruder der Mutter, broer van de moeder, irmão da mãe"),
        ("P P Bf", "great-aunt, grandaunt, tía abuela, Großtante, oudtante, tia-avó"),
        ("Pm Bf Cm", "father's sister's son, son of father's sister"),
        ("P B C", "cousin, first cousin"),
        ("P P B C Cf", "prima segunda, female second cousin"),
        ("P P B C | P B C C", "first cousin once removed"),
        ("B Cm | P B Cm", "neef"),
        ("S Pf", "mother-in-law, motherinlaw, suegra, Schwiegermutter, schoonmoeder, madre política"),
        ("C Sm", "son-in-law, yerno, gendre, Schwiegersohn"),
        ("S Bm | B Sm", "brother-in-law, cuñado, beau-frère, Schwager"),
        ("Pf S(step)m", "stepfather, step-dad, padrastro, Stiefvater"),
        ("S(step) Cm", "stepson, hijastro, enteado"),
        ("P S(step) Cf", "stepsister, hermanastra"),
        ("P(adoptive)f", "adoptive mother, foster mother, Pflegemutter, madre adoptiva"),
        ("C C(adoptive)m", "adopted grandson"),
    ],
)
def test_many_words_name_one_relative(path, phrases):
    assert {phrase: spelled(phrase) for phrase in phrases.split(", ")} == dict.fromkeys(phrases.split(", "), path)


def test_a_brother_in_law_is_either_kind_with_equal_chance():
    assert [weight for _, weight in parse_term("brother-in-law")] == [0.5, 0.5]


def test_a_mothers_husband_is_probably_but_not_surely_the_father():
    (father, likely), (stepfather, unlikely) = parse_term("mother's husband")
    assert (moves(father), moves(stepfather)) == ("P", "PS")
    assert 1 > likely > unlikely > 0


@pytest.mark.parametrize("word", ["self", "Head", "proband", "me", "Head of household", "cap de família", "yo"])
def test_the_informant_is_self(word):
    assert parse_term(word) == SELF


@pytest.mark.parametrize("word", ["servant", "Lodger", "other", "co-author", "link", "servant's son", "in-law"])
def test_ties_that_are_not_kinship_are_generic(word):
    assert parse_term(word) == GENERIC


@pytest.mark.parametrize(
    "word",
    [
        "",
        "wizard",
        "half wife",
        "maternal",
        "mother of",
        "great self",
        "self (mother)",
        "son, nephew",
        "2 cousin",
        "son (brother's)",
        "niece (brother)",
        "son's " * 50,
    ],
)
def test_nonsense_is_unknown(word):
    assert parse_term(word) is None


def test_a_users_own_word_takes_modifiers_and_outranks_ours():
    own = {"Nonna": "grandmother", "nana": "friend", "morbror": "mother's brother"}
    assert spelled("nonna materna", own) == "Pf Pf"
    assert spelled("Morbror", own) == "Pf Bm"
    assert parse_term("nana", own) == GENERIC


def test_no_word_has_two_meanings():
    words = [word for listed in (*NOUNS.values(), *MODIFIERS.values()) for word in listed.split(", ")]
    assert sorted(words) == sorted(set(words))


SEXED = {
    "parent": ("father", "mother"),
    "child": ("son", "daughter"),
    "sibling": ("brother", "sister"),
    "spouse": ("husband", "wife"),
    "uncle or aunt": ("uncle", "aunt"),
    "nephew or niece": ("nephew", "niece"),
}


def test_every_name_that_we_write_reads_back():
    tags = {"P": ["", "adoptive"], "C": ["", "adoptive"], "B": ["", "half", "adoptive"], "S": ["", "ex"]}
    steps = [(((Step(move, sex, tag),), 1.0),) for move in tags for tag in tags[move] for sex in ("M", "F")]
    terms = steps + [compose(one, other) for one, other in product(steps, steps)]
    terms += [compose(one, other) for one, other in product(terms, steps)]
    for name in {name_of(path) for term in terms for path, _ in term} - {"relative"} | {"self", "other"}:
        assert {name_of(path) for path, _ in parse_term(name)} == {name}
        for neutral, forms in SEXED.items():
            for sex, form in zip("MF", forms, strict=True) if neutral in name else ():
                paths = [path for path, _ in parse_term(name.replace(neutral, form))]
                assert {(name_of(path), path[-1].sex) for path in paths} == {(name, sex)}
    assert parse_term("relative") == GENERIC
