import polars as pl
import pytest

import gnn_er
from gnn_er.review.queue import queue
from tests.helpers import table


def asked(people, pairs):
    """`people` are strings of one-letter mentions, and `pairs` map two letters to a probability."""
    person = {mention: group for group in people for mention in group}
    rows = [(*ends, probability, person[ends[0]] == person[ends[1]]) for ends, probability in pairs.items()]
    candidates = pl.DataFrame(rows, ["left", "right", "probability", "matched"], orient="row")
    assignments = pl.DataFrame({"mention": list(person), "person": list(person.values())})
    found = queue(candidates, assignments)
    assert found.equals(queue(candidates.reverse(), assignments.reverse()))
    return [(left + right, pytest.approx(gain)) for left, right, gain in found.iter_rows()]


def test_weak_matches_and_near_misses_are_asked_about_and_sure_pairs_are_not():
    pairs = {"ab": 0.7, "cd": 0.4, "ef": 0.999, "ce": 0.011}
    assert asked(["ab", "c", "d", "ef"], pairs) == [("cd", 0.4), ("ab", 0.3)]


def test_two_people_are_asked_about_once_with_the_doubt_of_all_their_pairs():
    pairs = {"ab": 1.0, "cd": 1.0, "ac": 0.2, "ad": 0.3, "bc": 0.1, "ef": 0.45}
    assert asked(["ab", "cd", "e", "f"], pairs) == [("ad", 0.6), ("ef", 0.45)]


def test_a_loosely_held_mention_is_one_question_and_another_in_the_same_person_is_a_second():
    pairs = {"ab": 1.0, "ax": 0.6, "bx": 0.3, "ac": 1.0, "cy": 0.8}
    assert asked(["abcxy"], pairs) == [("bx", 1.1), ("cy", 0.2)]


def test_a_decided_pair_is_not_asked_again():
    mentions = table("report,mention,relation\n a,a0,self\n a,a1,son\n a,a2,son\n b,b0,self\n b,b1,son\n b,b2,son")

    def ends(result):
        return queue(result.candidates, result.assignments).select("left", "right").rows()

    first = ends(gnn_er.predict(mentions))[0]
    for answer in ("same", "different"):
        decisions = table(f"left,right,decision\n{first[0]},{first[1]},{answer}")
        assert first not in ends(gnn_er.predict(mentions, decisions=decisions))
