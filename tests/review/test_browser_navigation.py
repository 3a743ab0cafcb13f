"""Searching the page and moving between its views of people and pairs, in headless Chromium."""

import polars as pl
import pytest

import gnn_er
from tests.formats.gedcom.helpers import Merged, tree
from tests.helpers import gedcom_file, table
from tests.review.helpers import HOSTILE, IMAGE, SCRIPT, follow, open_pair

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def found(page, query):
    page.fill("#search", query)
    return page.locator("#family-list b").all_text_contents()


def test_search_finds_people_and_hostile_text_stays_text(visit, hostile):
    page = visit(hostile)
    assert "4 reports" in page.inner_text("#summary")
    assert page.locator("#family-list b").all_text_contents() == [SCRIPT, "other"]
    page.keyboard.press("/")
    page.keyboard.type("quist zoe")
    assert page.locator("#family-list b").all_text_contents() == ["Zoë Quist"]
    page.fill("#search", "onerror </script> d1")
    page.keyboard.press("Enter")
    playwright.expect(page.locator("#person h2")).to_have_text(f"{IMAGE} {SCRIPT}")
    open_pair(page, "a0", "b0")
    assert page.locator(".sides tr", has_text="<b>note").locator("td p").all_text_contents() == [SCRIPT, IMAGE]
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_search_lists_people_with_the_best_first(visit, tmp_path):
    rows = table("""source,report,mention,relation,name
        1878,1878-107,x1,head,Nils Sørensen
        1878,1878-1,x2,head,Ida Weiß
        margaret,margaret,x3,self,William Osei
        margaret,margaret,x4,wife,Margaret Osei""")
    names = gedcom_file(tmp_path / "t.ged", "I1 Eva /Berg/ F; NAME Evchen /Quist/")
    gnn_er.predict([rows, names], out=tmp_path / "result")
    page = visit(tmp_path / "result")
    assert found(page, "1878-1") == ["Ida Weiß", "Nils Sørensen"]
    assert found(page, "Margaret") == found(page, "Osei, Margaret") == ["Margaret Osei", "William Osei"]
    assert [found(page, name) for name in ("Sorensen", "weiss", "Quist")] == [
        ["Nils Sørensen"],
        ["Ida Weiß"],
        ["Eva Berg"],
    ]


def test_a_comparison_shows_housemates_and_acts_and_credits_no_absent_dates(visit, tmp_path):
    rows = table("""report,mention,name,event,role,report_date
        9f3a,a1,Rui Lopes,baptism,child,1701-03-03
        9f3a,a2,Ana Dias,baptism,godmother,1701-03-03
        77c1,b1,Ana Dias,,,
        77c1,b2,Eva Melo,,,""")
    gnn_er.predict(rows, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    page.evaluate("go(link('pair', 'a2', 'b1'))")
    text = page.inner_text(".sides")
    assert all(words in text for words in ("godparent", "baptism of Rui Lopes · 3 MAR 1701", "also listed Eva Melo"))
    assert "9f3a" not in text
    steps = page.evaluate("""() => {
        const pair = { ends: [{}, {}], base: 1, names: 2, dates: -0.5, columns: 0, kin: 0, rivals: 0 };
        return [...waterfall(pair)[1].rows].map((row) => row.textContent);
    }""")
    assert (steps[0], steps[-1], len(steps)) == ("Sex, living and role+0.5", "Log-odds+2.5", 5)


def test_the_keyboard_reaches_a_person_in_a_few_keys_and_keeps_its_place(visit, clinic):
    page = visit(clinic)
    focused = "document.activeElement.dataset.person"
    page.focus("#search")
    for _ in range(5):  # the order, the families, the shade, the sources, the pedigree
        page.keyboard.press("Tab")
    first = page.evaluate(focused)
    page.keyboard.press("ArrowUp")
    second = page.evaluate(focused)
    assert None not in (first, second) and first != second
    page.keyboard.press("Enter")
    playwright.expect(page.locator("#person")).to_be_focused()
    page.keyboard.press("Escape")
    playwright.expect(page.locator("#person")).to_be_hidden()
    assert page.evaluate(focused) == second


def test_a_conflict_s_card_has_every_version_and_a_rough_age_stays_rough(visit, tmp_path):
    rows = table("""
        report,mention,report_date,relation,name,age,birth place
        a,a1,2024,self,Ann Lee,60s,Rye
        b,b1,2024,self,Ann Lee,,Hove
        c,c1,2024,self,Ann Lee,,Hove
    """)
    same = pl.DataFrame({"left": ["a1", "a1"], "right": ["b1", "c1"], "decision": "same"})
    gnn_er.predict(rows, decisions=same, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    follow(page, ".person:has(.badge.conflict)")
    conflict = page.locator(".card.conflict", has_text="Birth place")
    assert conflict.locator("dt, .report").all_text_contents() == ["Rye", "a", "Hove", "b", "c"]  # as in conflicts.csv
    assert "age 60s in 2024" in page.locator(".facts").first.text_content()


def test_a_methods_result_has_a_page_too(visit, tmp_path):
    gnn_er.predict(HOSTILE, method="pairwise", threshold=0.5, out=tmp_path / "method")
    page = visit(tmp_path / "method")
    open_pair(page, "a0", "b0")
    assert "The method pairwise has no model" in page.inner_text(".why")


def test_a_person_in_many_sources_is_shown_a_page_at_a_time(visit, tmp_path):
    ids = [f"m{k}" for k in range(60)]
    mentions = pl.DataFrame({"report": ids, "mention": ids, "name": "Ann Lee", "diagnosis": ["gout", "asthma"] * 30})
    same = pl.DataFrame({"left": ids[1:], "right": ids[0], "decision": "same"})
    gnn_er.predict(mentions, decisions=same, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    follow(page, ".person")
    assert page.locator(".chip").count() == page.locator("#person .cards .card").count() == 50
    assert "and 22 more" in page.locator("#person .dispute").first.inner_text()


def test_events_and_sources_stand_beside_a_match_and_stay_text(visit, tmp_path):
    one = f"""I1 INDI|1 NAME Ann /Lee/|1 BURI|2 PLAC Rye|1 BIRT|2 DATE 1850|2 SOUR @S1@|3 PAGE f. 4|1 FAMS @F1@
        I2 INDI|1 NAME Tom /Hale/|F1 FAM|1 HUSB @I2@|1 WIFE @I1@|1 MARR|2 DATE 1871|S1 SOUR|1 TITL {IMAGE}"""
    found = Merged(tmp_path, tree(one), tree("I1 INDI|1 NAME Ann /Lee/|1 OCCU Weaver|2 DATE 1861"))
    page = visit(found.out)
    open_pair(page, "a:I1", "b:I1")
    page.wait_for_selector("tr.events")
    assert [row.locator("th, td").all_inner_texts() for row in page.locator("tr.events").all()] == [
        ["Birth", f"1850\n\n{IMAGE}, f. 4", "–"],
        ["Occupation", "–", "1861 · Weaver"],
        ["Marriage", "1871 · with Tom Hale", "–"],
        ["Burial", "Rye", "–"],
    ]
    page.evaluate("go(link('person', 'b:I1'))")
    assert "1861 · Weaver" in page.locator("#person .life").last.inner_text()
