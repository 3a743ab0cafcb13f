import polars as pl
import pytest

import gnn_er
from gnn_er.runs.questions import queue
from tests.helpers import table

SCHEMA = dict.fromkeys(("left", "right", "decision"), pl.String)


def asked(people, pairs, *decided):
    """`people` are strings of one-letter mentions, and `pairs` map two letters to a probability."""
    person = {mention: group for group in people for mention in group}
    rows = [(*ends, probability, person[ends[0]] == person[ends[1]]) for ends, probability in pairs.items()]
    candidates = pl.DataFrame(rows, ["left", "right", "probability", "matched"], orient="row")
    assignments = pl.DataFrame({"mention": list(person), "person": list(person.values())})
    decisions = pl.DataFrame([(*ends, answer) for ends, answer in decided], SCHEMA, orient="row")
    found = queue(candidates, assignments, decisions)
    assert found.equals(queue(candidates.reverse(), assignments.reverse(), decisions))
    return [(left + right, pytest.approx(gain)) for left, right, gain, _ in found.iter_rows()]


def test_weak_matches_and_near_misses_are_asked_about_and_sure_pairs_are_not():
    pairs = {"ab": 0.7, "cd": 0.4, "ef": 0.999, "ce": 0.011}
    assert asked(["ab", "c", "d", "ef"], pairs) == [("cd", 0.4), ("ab", 0.3)]


def test_two_people_are_asked_about_once_with_the_doubt_of_all_their_pairs():
    pairs = {"ab": 1.0, "cd": 1.0, "ac": 0.2, "ad": 0.3, "bc": 0.1, "ef": 0.45}
    assert asked(["ab", "cd", "e", "f"], pairs) == [("ad", 0.6 * (4 / 3) ** 0.5), ("ef", 0.45)]


def test_a_doubt_between_two_large_people_comes_before_a_greater_one_between_two_mentions():
    assert asked(["abc", "xyz", "e", "f"], {"ax": 0.2, "ef": 0.45}) == [("ax", 0.6), ("ef", 0.45)]


def test_a_loosely_held_mention_is_one_question_and_another_in_the_same_person_is_a_second():
    pairs = {"ab": 1.0, "ax": 0.6, "bx": 0.3, "ac": 1.0, "cy": 0.8}
    assert asked(["abcxy"], pairs) == [("bx", 1.1 * (4 / 2) ** 0.5), ("cy", 0.2 * 4**0.5)]


def test_a_decided_pair_is_not_asked_again():
    mentions = table("report,mention,relation\n a,a0,self\n a,a1,son\n a,a2,son\n b,b0,self\n b,b1,son\n b,b2,son")

    def ends(result):
        return result.table("questions").select("left", "right").rows()

    first = ends(gnn_er.predict(mentions))[0]
    for answer in ("same", "different"):
        decisions = table(f"left,right,decision\n{first[0]},{first[1]},{answer}")
        assert first not in ends(gnn_er.predict(mentions, decisions=decisions))


@pytest.mark.parametrize("answer", ["different", "unsure"])
def test_two_people_do_not_come_back_through_another_mention(answer):
    pairs = {"ab": 1.0, "cd": 1.0, "ac": 0.2, "ad": 0.3, "ef": 0.45}
    assert asked(["ab", "cd", "e", "f"], pairs, ("bc", answer)) == [("ef", 0.45)]


def test_the_table_names_the_mentions_and_has_the_best_question_first(interviews):
    result = gnn_er.predict(interviews.mentions)
    questions = result.table("questions")
    assert questions.height > 0
    assert questions["doubt"].is_sorted(descending=True)
    assert (questions["matched"] == (questions["left_person"] == questions["right_person"])).all()
    named = questions.join(result.table("mentions"), left_on="left", right_on="mention").drop_nulls("first_name")
    assert named.select(pl.col("left_name").str.starts_with(pl.col("first_name")).all()).item()
