from itertools import combinations

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gnn_er
from gnn_er.formats.read import read_reports
from gnn_er.graph.arrays import cycles
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH
from gnn_er.graph.mentions.mistyped_years import allow_for_mistyped_years, is_mistyped_year
from gnn_er.graph.mentions.profiles import profile
from gnn_er.resolve.constraints import constraints_of
from gnn_er.resolve.known import decisions_in, labels, pairs_within
from gnn_er.resolve.people import join_people
from gnn_er.resolve.reasons import REASONS, Reason
from tests.helpers import gedcom_file, groups, profiles_of, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

PARENTS = ("I1 Enoch /Varley/ M", "I2 Thirza /Oddy/ F")


def trees(folder, ours, theirs, parents=PARENTS):
    """Two trees of one couple, each with the given child."""
    return [
        gedcom_file(folder / f"{name}.ged", *parents, f"I3 {child}", families=["I1 I2 > I3"])
        for name, child in (("a", ours), ("b", theirs))
    ]


def rules_of(inputs):
    profiles = profiles_of(inputs)
    profiles = allow_for_mistyped_years(profiles, *np.triu_indices(len(profiles.batch), 1))
    return profiles.batch, constraints_of(profiles, decisions_in(profiles.batch, None))


def refusal(inputs, one, other):
    batch, rules = rules_of(inputs)
    code = rules.refusal(*batch.rows(pl.Series([one, other]))[:, None])[0]
    return REASONS[code] if code >= 0 else None


def joined(inputs, *pairs):
    """The people and the refusals when these pairs are accepted, best first."""
    batch, rules = rules_of(inputs)
    person, refusals = join_people(rules, *(batch.rows(pl.Series(ends)) for ends in zip(*pairs, strict=True)))
    people = groups(pl.DataFrame({"mention": batch.mentions["mention"], "person": person}))
    return {group for group in people if len(group) > 1}, [REASONS[code] if code >= 0 else None for code in refusals[0]]


def test_a_child_dates_its_parents_and_a_dead_father_is_not_alive_at_a_wedding():
    profiles = profiles_of(
        table("""
        report,mention,relation,role,event,report_date,birth_date
        1,child,self,,,,1 JAN 1800
        1,mother,mother,,,,
        2,groom,self,groom,marriage,1 JAN 1830,
        2,father,father,,marriage,1 JAN 1830,
        """)
    )
    lives, (mother, groom, father) = profiles.lifetimes, profiles.batch.rows(pl.Series(["mother", "groom", "father"]))
    assert (lives.low[BIRTH, mother], lives.high[BIRTH, mother]) == (1800 - 5.25 - 55, 1800 + 5.25 - 12)
    assert lives.low[DEATH, mother] == 1799.75
    assert (lives.low[DEATH, groom], lives.high[BIRTH, groom]) == (1830, 1818)
    assert lives.low[DEATH, father] < 1750


@pytest.mark.parametrize(
    ("ours", "theirs", "pair", "reason"),
    [
        ("Ralph /Varley/ M; BIRT 1687", "Lily /Varley/ F; BIRT 1902", "I1", Reason.BIRTHS),
        ("Ralph /Varley/ M; DEAT 1640", "Lily /Varley/ F; DEAT 1902", "I2", Reason.BIRTHS),
        ("Ralph /Varley/ M; BIRT 1787", "Lily /Varley/ F; BIRT 1802", "I2", None),
        ("Ralph /Varley/ M; BIRT 1780", "Lily /Varley/ F; BIRT 1829", "I2", Reason.CHILDBEARING),
        ("Ada /Varley/ F; BIRT 1837; DEAT 1838", "Ada /Varley/ F; BIRT 1840", "I3", Reason.DEATH),
        ("Ada /Varley/ F; BIRT 1838; DEAT 1838", "Ada /Varley/ F; BIRT 1848", "I3", Reason.DEATH),
        ("Ada /Varley/ F; BIRT 1838; DEAT 1901", "Eve /Varley/ F; BIRT 1838; DEAT 1922", "I3", Reason.DEATH),
        ("Ada /Varley/ F; BIRT 2 MAY 1838", "Ada /Varley/ F; BIRT 9 JUN 1858", "I3", Reason.BIRTHS),
        ("Ada /Varley/ F; BIRT ABT 1838", "Ada /Varley/ F; BIRT ABT 1851", "I3", None),
        ("Ada /Varley/ F; BIRT BEF 1890", "Ada /Varley/ F; BIRT 1822", "I3", None),
    ],
)
def test_lifetimes_that_cannot_be_one_are_refused(tmp_path, ours, theirs, pair, reason):
    assert refusal(trees(tmp_path, ours, theirs), f"a:{pair}", f"b:{pair}") == reason


@pytest.mark.parametrize(
    ("ours", "theirs", "conflict"),
    [
        ("BIRT 2 MAY 1850; DEAT 1921", "BIRT 2 MAY 1580; DEAT 1921", "birth_date"),
        ("BIRT 2 MAY 1850", "BIRT 2 MAY 1950", "birth_date"),
        ("BIRT 1850; DEAT 1921", "BIRT 1805; DEAT 1921", "birth_date"),
        ("BIRT 2 MAY 1850; DEAT 1921", "BIRT 2 MAY 1850; DEAT 1891", "death_date"),
        ("BIRT 1850; DEAT 1921", "BIRT 1850; DEAT 1821", "death_date"),
    ],
)
def test_one_mistyped_year_parts_neither_a_person_nor_their_kin(tmp_path, ours, theirs, conflict):
    result = gnn_er.predict(trees(tmp_path, f"Jabez /Varley/ M; {ours}", f"Jabez /Varley/ M; {theirs}"))
    assert result.people.height == 3
    assert conflict in result.conflicts["conflict"]


def test_a_mistyped_year_with_no_other_date_beside_it_is_left_to_the_model(tmp_path):
    result = gnn_er.predict(trees(tmp_path, "Jabez /Varley/ M; BIRT 1850", "Jabez /Varley/ M; BIRT 1880"))
    assert together(result, "a:I1", "b:I1") and together(result, "a:I2", "b:I2")
    assert result.candidates.filter(left="a:I3", right="b:I3")["probability"].item() > 0.3


def test_two_wrong_years_are_no_slip(tmp_path):
    files = [
        gedcom_file(
            tmp_path / f"{name}.ged",
            f"I1 Enoch /Varley/ M; BIRT {century}20",
            f"I3 Jabez /Varley/ M; BIRT {century}50",
            families=["I1 > I3"],
        )
        for name, century in (("a", 16), ("b", 18))
    ]
    assert gnn_er.predict(files).people.height == 4


@pytest.mark.parametrize(
    ("sons", "reason"), [((1845, 1860), None), ((1860, 1845), None), ((1872, 1878), Reason.BIRTHS)]
)
def test_of_kin_who_share_a_name_one_that_fits_vouches_for_a_slip(tmp_path, sons, reason):
    files = [
        gedcom_file(
            tmp_path / f"{name}.ged",
            f"I1 Enoch /Varley/ M; BIRT {year}",
            *(f"I{k} Jabez /Varley/ M; BIRT {born}" for k, born in enumerate(years, 2)),
            families=["I1 > I2 I3"],
        )
        for name, year, years in (("a", 1820, (1845, 1860)), ("b", 1800, sons))
    ]
    assert refusal(files, "a:I1", "b:I1") == reason


def test_typing_slips_are_one_digit_or_a_swap():
    others = np.array([1950, 1580, 1805, 1857, 1851, 1961, 8051, np.nan])
    assert is_mistyped_year(np.full(8, 1850.0), others).tolist() == [True] * 4 + [False] * 4


ACTS = """
    report,mention,event,role,relation,name,report_date
    1,baptised,baptism,child,self,Ann,1700-03-01
    1,mother,baptism,,mother,Joan,1700-03-01
    2,again,baptism,child,self,Ann,1700-07-01
    2,too soon,baptism,,mother,Joan,1700-07-01
    3,later,baptism,child,self,Tom,1702-01-01
    3,in time,baptism,,mother,Joan,1702-01-01
    4,buried,burial,deceased,self,Ann,1720-01-01
    5,reburied,burial,,self,Ann,1720-01-05
    6,witness,marriage,witness,other,Ann,1725-01-01
    6,named,marriage,,mother,Ann,1725-01-01
    7,young,marriage,witness,other,Ann,1704-01-01
    8,twin,baptism,child,self,Eve,1700-03-02
    8,of twins,baptism,,mother,Joan,1700-03-02
"""


@pytest.mark.parametrize(
    ("one", "other", "reason"),
    [
        ("baptised", "again", Reason.BAPTISMS),
        ("buried", "reburied", Reason.BURIALS),
        ("buried", "witness", Reason.DEATH),
        ("baptised", "young", Reason.BIRTHS),
        ("mother", "too soon", Reason.SPACING),
        ("mother", "in time", None),
        ("mother", "of twins", None),
        ("buried", "named", None),
        ("baptised", "buried", None),
    ],
)
def test_roles_in_acts_bound_a_life(one, other, reason):
    assert refusal(table(ACTS), one, other) == reason


def test_a_third_mention_cannot_bridge_two_that_are_refused():
    assert joined(table(ACTS), ("baptised", "buried"), ("again", "buried")) == (
        {frozenset({"baptised", "buried"})},
        [None, Reason.BAPTISMS],
    )
    assert joined(table(ACTS), ("mother", "in time"), ("too soon", "in time"))[1] == [None, Reason.SPACING]


def test_nobody_becomes_their_own_ancestor():
    lines = table("report,mention,relation\na,a0,self\na,a1,father\nb,b0,self\nb,b1,father\nc,c0,self\nc,c1,father")
    assert joined(lines, ("a1", "b0"), ("b1", "c0"), ("c1", "a0"))[1] == [None, None, Reason.ANCESTOR]


def test_an_undated_parent_and_child_cannot_be_matched_into_different_centuries():
    rows = table("report,mention,relation,birth_year\na,son,self,\na,father,father,\nb,old,self,1700\nc,new,self,1900")
    assert joined(rows, ("father", "old"), ("son", "new"))[1] == [None, Reason.KIN_AGES]


def test_a_reviewer_overrides_a_constraint_and_explain_names_it(tmp_path, run):
    files = trees(tmp_path, "Ada /Varley/ F; BIRT 1837; DEAT 1838", "Ada /Varley/ F; BIRT 1840")
    result = gnn_er.predict(files, out=tmp_path / "out")
    assert gnn_er.explain(result, "a:I3", "b:I3").reason == Reason.DEATH.value
    assert gnn_er.explain(result, "a:I1", "b:I1").reason is None
    assert Reason.DEATH.value in run("explain", tmp_path / "out", "a:I3", "b:I3").stdout
    assert Reason.DEATH.value in (tmp_path / "out" / "review.html").read_text()

    same = gnn_er.predict(files, decisions=table("left,right,decision\na:I3,b:I3,same"))
    assert together(same, "a:I3", "b:I3")


def test_impossible_times_are_conflicts(tmp_path):
    people = [
        "I1 Enoch /Varley/ M; BIRT 1845; DEAT 1848",
        "I2 Thirza /Oddy/ F; BIRT 1780; DEAT 3 MAY 1849",
        "I3 Ada /Varley/ F; BIRT 1 JUN 1850; DEAT 1840",
        "I4 Eve /Moss/ F; BIRT ABT 1840; DEAT 2 MAY 1860",
        "I5 Tom /Moss/ M; BIRT 2 MAY 1860; DEAT 1860",
    ]
    result = gnn_er.predict(gedcom_file(tmp_path / "a.ged", *people, families=["I1 I2 > I3", "- I4 > I5"]))
    assert set(result.conflicts["person"]) == {"p:a:I3"}
    assert dict(result.conflicts.select("conflict", "detail").rows()) == {
        "born after death": "born 1 JUN 1850, died 1840",
        "born after the mother's death": "born 1 JUN 1850; mother p:a:I2 died 3 MAY 1849",
        "born after the father's death": "born 1 JUN 1850; father p:a:I1 died 1848",
        "parent too young": "born 1 JUN 1850; father p:a:I1 was born 1845",
        "parent too old": "born 1 JUN 1850; mother p:a:I2 was born 1780",
    }


NAMELESS = """
    report,mention,relation,name,sex,age
    1,a0,self,{},F,45
    1,a1,mother,Private,F,71
    1,a2,father,Living,M,74
    2,b0,self,{},F,45
    2,b1,mother,[Withheld],F,71
    2,b2,father,,M,74
"""


def test_role_sex_and_age_join_nobody_outside_a_family():
    nameless = table(NAMELESS.format("", ""))
    result = gnn_er.predict(nameless)
    assert result.people.height == 6
    assert gnn_er.predict(nameless.with_columns(family=pl.lit("one"))).people.height == 3
    assert gnn_er.predict(table(NAMELESS.format("Thirza Oddy", "Thirza Oddy"))).people.height == 3


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["interviews", "trees"]))
def test_no_result_breaks_a_constraint_whatever_pairs_are_accepted(seed, kind):
    profiles = profiles_of(gnn_er.simulate(1, kind=kind, seed=seed, noise=0.1))
    batch, rng = profiles.batch, np.random.default_rng(seed)
    rules = constraints_of(profiles, decisions_in(batch, None))
    person, _ = join_people(rules, *rng.integers(len(batch), size=(2, 3 * len(batch))))
    assume(len(set(person)) < len(batch))  # two trees of unrelated people may allow no pair that was drawn
    for members in (np.flatnonzero(person == one) for one in set(person)):
        assert len(set(batch.source[members])) == len(members)
        assert all((rules.low[:, a] <= rules.high[:, b]).all() for a in members for b in members)
        assert all(rules.allow(*np.array([[a], [b]]))[0] for a, b in combinations(members, 2))
    ties = rules.ties
    child, parent = ties.younger[ties.parent], ties.elder[ties.parent]
    assert ((cycles(person[child], person[parent]) >= 0) <= (cycles(child, parent) >= 0)).all()


def test_true_people_with_ordinary_noise_are_almost_never_refused():
    people = refused = 0
    for kind, count in (("interviews", 250), ("trees", 90), ("census", 400)):
        for part in split(read_reports(gnn_er.simulate(count, kind=kind, seed=12, noise=0.25))):
            batch = one_batch(part)
            truth = labels(batch).group
            pairs = pairs_within(truth)
            rules = constraints_of(allow_for_mistyped_years(profile(batch), *pairs), decisions_in(batch, None))
            people += len(set(truth[pairs[0]]))
            refused += len(set(truth[join_people(rules, *pairs)[0] != truth]))
    assert people > 8000
    assert refused < people / 500


def test_two_slips_bridge_nothing():
    rows = pl.DataFrame({"report": list("abcd"), "birth_date": ["3 Mar 1687", "3 Mar 1850", "1802", "1902"]})
    rows = rows.with_columns(mention="report", name=pl.lit("Ann Oddy"))
    assert joined(rows, ("a", "b"), ("c", "d"), ("b", "c"))[1] == [None, None, Reason.BIRTHS]


def test_a_reviewer_widens_a_life_only_to_both_its_readings():
    rows = table("report,mention,name,birth_year\n1,a,Ann Oddy,1850\n2,b,Ann Oddy,1873\n3,c,Ann Oddy,1601")
    result = gnn_er.predict(rows, decisions=table("left,right,decision\na,b,same"))
    assert gnn_er.explain(result, "a", "c").reason == Reason.BIRTHS.value


def test_a_refusal_names_the_relatives_whose_dates_part_two_mentions(tmp_path, run):
    files = trees(tmp_path, "Ralph /Varley/ M; BIRT 1687", "Lily /Varley/ F; BIRT 1902")
    result = gnn_er.predict(files, out=tmp_path / "out")
    row = pl.read_csv(tmp_path / "out" / "candidates.csv").filter(left="a:I1", right="b:I1").row(0, named=True)
    assert (row["reason"], set(row["relatives"].split("; "))) == (Reason.BIRTHS.value, {"a:I3", "b:I3"})
    assert set(gnn_er.explain(result, "a:I1", "b:I1").relatives) == {"a:I3", "b:I3"}
    assert "b:I3" in run("explain", tmp_path / "out", "a:I1", "b:I1").stdout


def test_a_sister_too_young_for_my_mother_does_not_part_my_mother_from_herself():
    rows = table("""
        report,mention,relation,name,birth_year
        a,me,self,Conrad Ashby,1950
        a,mother,mother,Ilona Ashby,1925
        a,sister,sister,Petra Ashby,1994
        b,herself,self,Ilona Ashby,1925
        b,son,son,Conrad Ashby,1950
    """)
    assert joined(rows, ("mother", "herself"), ("me", "son"))[1] == [None, None]


def test_an_age_at_death_is_no_mistyped_birth_year():
    rows = table("""
        report,mention,report_date,relation,name,age,living
        a,son,1907,self,Leopold Varley,54,yes
        a,father,1907,father,Albert Varley,42,no
        b,namesake,1907,self,Albert Varley,2,yes
        b,his father,1907,father,Leopold Varley,54,yes
    """)
    assert rules_of(rows)[1].alternative_birth_years == {}
