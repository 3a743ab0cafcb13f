import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from rapidfuzz.distance import JaroWinkler

from gnn_er.graph.features.string_similarity import sound_similarity, subsequence_share, word_similarity
from gnn_er.graph.mentions.vocabulary import Vocabulary

WORDS = st.text("abcn", min_size=1, max_size=8)


@given(WORDS, WORDS)
@example("martha", "marhta")
def test_jaro_winkler_is_that_of_the_library(one, other):
    likeness, where = word_similarity(Vocabulary.of(["", one, other]), np.array([1]), np.array([2]))
    assert likeness.jaro_winkler[where] == pytest.approx([JaroWinkler.similarity(one, other)])


def test_each_pair_gets_its_own_sound_subsequence_and_prefix():
    vocabulary = Vocabulary.of(["", "fco", "francisco", "fran", "phran"])
    one, other = np.array([1, 3, 2, 4]), np.array([2, 2, 1, 3])
    likeness, where = word_similarity(vocabulary, one, other)
    assert likeness.prefix[where] == pytest.approx([1 / 3, 1, 1 / 3, 0])
    assert subsequence_share(vocabulary, one, other).tolist() == [1, 1, 1, 0.75]
    assert (sound_similarity(vocabulary, one, other) == 1).tolist() == [False, False, False, True]


@given(st.lists(WORDS, min_size=1))
def test_the_traits_of_a_word_do_not_depend_on_its_neighbours(words):
    among, alone = Vocabulary.of(["", *words]).traits, [Vocabulary.of(["", word]).traits for word in words]
    for name, values in among.items():
        assert values[1:].tolist() == [traits[name][1] for traits in alone]
