import polars as pl
import pytest

from tests.helpers import profiles_of


def parts_of(*rows):
    """The words of the first row's name."""
    profiles = profiles_of(pl.DataFrame([{"report": str(k), **row} for k, row in enumerate(rows)]))
    words = {part: profiles.vocabulary.words[word[0]] for part, word in profiles.words.items()}
    return {part: word for part, word in words.items() if word and part not in ("given", "surname")}


@pytest.mark.parametrize(
    ("given", "surname", "wanted"),
    [
        ("Edith of Wessex", "", {"first": "edith", "last": "wessex"}),
        ("Hugh the Bold", "Marsh", {"first": "hugh", "last": "marsh", "second": "bold"}),
        ("Robert III Paul", "Marsh", {"first": "robert", "middle": "paul", "last": "marsh"}),
        ("Xi", "Wang", {"first": "xi", "last": "wang"}),
        ("Maria de Jesus", "da Silva", {"first": "maria", "middle": "jesus", "last": "silva"}),
    ],
)
def test_bynames_numerals_and_particles_are_no_given_names(given, surname, wanted):
    assert parts_of({"first_name": given, "last_name": surname}) == wanted


@pytest.mark.parametrize(("other", "part"), [("Okafor", "second"), ("Grace", "alias"), ("Zed", "other_first")])
def test_a_further_name_is_of_the_kind_that_the_family_uses_it_as(other, part):
    rows = (
        {"first_name": "Ada", "last_name": "Obi", "other_names": other},
        {"first_name": "Grace", "last_name": "Okafor"},
    )
    assert parts_of(*rows) == {"first": "ada", "last": "obi", part: other.lower()}


def test_german_particles_are_no_names_but_the_same_words_with_capitals_are():
    assert parts_of({"name": "Ulrich auf dem Graben"}) == {"first": "ulrich", "last": "graben"}
    assert parts_of({"name": "Nguyet An Im"}) == {"first": "nguyet", "middle": "an", "last": "im"}


def test_names_lose_their_endings_only_in_a_family_that_declines_them():
    plain = ["Ortolf", "Wernher", "Haunolt", "Seifrid"]
    declined = [{"name": f"{name}{ending} Kramer"} for name in plain for ending in ("", "en")]
    assert parts_of({"name": "Ortolfens Kramers"}, *declined) == {"first": "ortolf", "last": "kramer"}
    english = [{"name": name} for name in ("Julia William", "Marian Lee", "Maria Lee")]
    assert parts_of({"name": "Julian Williams"}, *english) == {"first": "julian", "last": "williams"}


@pytest.mark.parametrize(("latin", "english"), [("Gulielmi", "William"), ("Annae", "Ann"), ("Johannem", "John")])
def test_a_latin_name_in_any_case_is_its_english_one(latin, english):
    profiles = profiles_of(pl.DataFrame({"report": ["1", "2"], "first_name": [latin, english]}))
    assert len(set(profiles.trait("first", "root"))) == 1
