"""One father, one mother and one marriage at a time. The pairs' probabilities are given, so no model matters."""

import numpy as np
import polars as pl
import pytest

from gnn_er.graph.arrays import NO_PAIRS, pair_keys, unpack
from gnn_er.resolve.constraints import constraints_of
from gnn_er.resolve.groups import Votes
from gnn_er.resolve.known import decisions_in
from gnn_er.resolve.people import people_from
from gnn_er.resolve.reasons import REASONS, Reason
from tests.helpers import profiles_of, table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

LIKELY, PLAIN = 0.7, 0.999


def resolve(rows, pairs, lost=()):
    """The merged people, and each settled pair's rule and relatives. `pairs` map "a b" to a probability."""
    profiles = profiles_of(table(rows))
    batch, ids = profiles.batch, profiles.batch.mentions["mention"].to_list()
    keys = pair_keys(*batch.rows(pl.Series(" ".join(pairs).split())).reshape(-1, 2).T)
    order = np.argsort(keys)
    names, probability = np.array(list(pairs))[order], np.array(list(pairs.values()), np.float32)[order]
    accepted = np.array([k for k in np.argsort(-probability) if probability[k] > 0.5 and names[k] not in lost])
    rules, votes = constraints_of(profiles, decisions_in(batch, None)), Votes(*unpack(keys[order]), probability, 0)
    person, refusals = people_from(profiles, rules, votes, accepted, probability > 0, (NO_PAIRS, NO_PAIRS), 0.5)
    people = {" ".join(sorted(ids[k] for k in np.flatnonzero(person == one))) for one in person}
    why = {
        name: (REASONS[rule], *sorted(ids[k] for k in kin if k >= 0))
        for name, (rule, *kin) in zip(names, refusals.T, strict=True)
        if rule >= 0
    }
    return {one for one in people if " " in one}, why


GROOMS = """
    report,mention,event,date,role,name
    1,groom1,marriage,1 May 1700,groom,Amos Lee
    1,father1,,,groom's father,Ralph Lee
    1,mother1,,,groom's mother,Alice Orme
    2,groom2,marriage,1 May 1710,groom,Amos Lee
    2,father2,,,groom's father,{}
    2,mother2,,,groom's mother,{}
    3,witness,marriage,1 May 1705,witness,Amos Lee
"""


def test_a_third_mention_does_not_give_a_man_two_fathers():
    found = resolve(GROOMS.format("Luke Hale", "Grace Moss"), {"groom1 witness": 0.9, "groom2 witness": 0.85})
    assert found == ({"groom1 witness"}, {"groom2 witness": (Reason.FATHERS, "father1", "father2")})


@pytest.mark.parametrize(("probability", "people"), [(LIKELY, set()), (PLAIN, {"groom1 groom2"})])
def test_two_mothers_tell_against_a_match_unless_it_is_plain(probability, people):
    pairs = {"groom1 groom2": probability, "father1 father2": PLAIN, "mother1 mother2": 0.2}
    found, why = resolve(GROOMS.format("Ralph Lee", "Grace Moss"), pairs)
    assert found == people | {"father1 father2"}
    assert why == ({} if people else {"groom1 groom2": (Reason.MOTHERS, "mother1", "mother2")})


@pytest.mark.parametrize(("name", "probability"), [("Alice Lee", 0.4), ("Unknown", 0.01)])
def test_a_mother_follows_the_surer_match_of_her_son(name, probability):
    pairs = {"groom1 groom2": LIKELY, "father1 father2": PLAIN, "mother1 mother2": probability}
    found, why = resolve(GROOMS.format("Ralph Lee", name), pairs)
    assert found == {"groom1 groom2", "father1 father2", "mother1 mother2"}
    assert why == {"mother1 mother2": (Reason.SAME_CHILD, "groom1", "groom2")}


def baptisms(*dates):
    acts = (
        f"{k},child{k},baptism,{date},child,Ann\n{k},father{k},,,father,Amos Lee\n{k},mother{k},,,mother,Joan"
        for k, date in enumerate(dates, 1)
    )
    return "\n".join(["report,mention,event,date,role,name", *acts])


@pytest.mark.parametrize(
    ("date", "probability", "refused"),
    [
        ("1 May 1702", LIKELY, True),  # between the other's children
        ("1 Sep 1704", LIKELY, True),  # conceived before the other's last was born
        ("1 May 1706", LIKELY, False),
        ("1705", LIKELY, False),
        ("1 May 1702", PLAIN, False),
    ],
)
def test_marriages_run_one_after_another(date, probability, refused):
    pairs = {"father1 father2": PLAIN, "mother1 mother2": PLAIN, "father2 father3": probability}
    found, why = resolve(baptisms("1 May 1700", "1 May 1704", date), pairs)
    assert ("father1 father2 father3" not in found) == refused
    assert [rule for rule, *_ in why.values()] == [Reason.PARTNERS] * refused
    assert all("mother3" in relatives for _, *relatives in why.values())


WEDDINGS = """
    report,mention,event,date,role,name,condition
    1,groom1,marriage,1 May 1700,groom,Amos Lee,
    1,bride1,,,bride,Joan Orme,
    2,groom2,marriage,{},groom,Amos Lee,{}
    2,bride2,,,bride,Joan Orme,
"""


@pytest.mark.parametrize(("date", "people"), [("20 May 1700", 2), ("1 May 1709", 0)])
def test_a_couple_marries_once(date, people):
    found, why = resolve(WEDDINGS.format(date, ""), {"groom1 groom2": LIKELY, "bride1 bride2": LIKELY})
    assert len(found) == people
    assert {rule for rule, *_ in why.values()} == (set() if people else {Reason.WED_TWICE})


@pytest.mark.parametrize(("status", "why"), [("widower", None), ("Bachelor", (Reason.NEVER_MARRIED, "bride1"))])
def test_a_bachelor_had_no_wife_twenty_years_before(status, why):
    assert resolve(WEDDINGS.format("1 May 1720", status), {"groom1 groom2": LIKELY})[1].get("groom1 groom2") == why


@pytest.mark.parametrize(("year", "refused"), [(1707, True), (1713, False)])
def test_nobody_marries_as_a_child(year, refused):
    rows = baptisms("1 May 1700") + f"\n2,bride,marriage,1 May {year},bride,Ann Lee"
    assert resolve(rows, {"child1 bride": PLAIN})[1] == ({"child1 bride": (Reason.CHILD_WED,)} if refused else {})


BROTHERS = """
    family,report,mention,relation,name
    f,a,conrad1,self,Conrad Ashby
    f,a,mother1,mother,Ilona Ashby
    f,a,felix1,{0},Felix Ashby
    f,b,felix2,self,Felix Ashby
    f,b,mother2,mother,{1}
    f,b,conrad2,{0},Conrad Ashby
"""


@pytest.mark.parametrize(
    ("term", "name", "refused"),
    [("brother", "Marisol Vega", True), ("brother", "Ilona Vega", False), ("full brother", "Marisol Vega", False)],
)
def test_brothers_may_have_two_mothers(term, name, refused):
    pairs = {"conrad1 conrad2": PLAIN, "felix1 felix2": PLAIN, "mother1 mother2": LIKELY}
    found, why = resolve(BROTHERS.format(term, name), pairs)
    assert found == {"conrad1 conrad2", "felix1 felix2"} | (set() if refused else {"mother1 mother2"})
    assert [rule for rule, *_ in why.values()] == [Reason.HALF_SIBLINGS] * refused


@pytest.mark.parametrize(
    ("other", "probability", "refused"),
    [
        ("Daniela,F,", LIKELY, True),
        ("Oliver,M,1990-05-04", LIKELY, True),
        ("Oliver,M,1990-05-04", PLAIN, False),
        ("Daniel,F,1990-05-04", LIKELY, False),
        ("Danny,M,1990-05-04", LIKELY, False),
        ("Oliver,M,1990", LIKELY, False),
        ("Oliver,M,1997", LIKELY, True),
        ("Danny,M,1997", LIKELY, False),
    ],
)
def test_twins_and_siblings_stay_apart_unless_their_match_is_plain(other, probability, refused):
    text = f"report,mention,last_name,first_name,sex,birth_date\na,one,Roe,Daniel,M,1990-05-04\nb,two,Roe,{other}"
    found, why = resolve(text, {"one two": probability})
    assert (found, why) == ((set(), {"one two": (Reason.SIBLINGS,)}) if refused else ({"one two"}, {}))


@pytest.mark.parametrize(
    ("wife", "husbands", "refused"), [("Ann", 0.6, True), ("Ann", 0.8, False), ("Eve", 0.6, False)]
)
def test_two_couples_of_one_name_stand_or_fall_together(wife, husbands, refused):
    text = (
        f"report,mention,relation,name\na,h1,self,Tom Roe\na,w1,wife,Ann Roe\nb,h2,self,Tom Roe\nb,w2,wife,{wife} Roe"
    )
    found, why = resolve(text, {"h1 h2": husbands, "w1 w2": 0.3})
    assert (found, why) == ((set(), {"h1 h2": (Reason.SPOUSES, "w1", "w2")}) if refused else ({"h1 h2"}, {}))


def test_a_pair_that_lost_the_assignment_names_the_mention_that_won():
    pairs = {"conrad1 conrad2": PLAIN, "felix1 conrad2": LIKELY}
    why = resolve(BROTHERS.format("brother", "Ilona"), pairs, lost=["felix1 conrad2"])[1]
    assert why == {"felix1 conrad2": (Reason.SOURCE, "conrad1")}
