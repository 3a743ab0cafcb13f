"""Answering questions and correcting people on the page, in headless Chromium."""

from importlib import import_module

import pytest

import gnn_er
from gnn_er.formats.decisions import read_decisions
from tests.helpers import table, together
from tests.review.helpers import (
    AUNTS,
    ELDER,
    FORMULA,
    HOSTILE,
    QUOTED,
    SCRIPT,
    YOUNGER,
    decided,
    follow,
    open_pair,
    people_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def answer(page, key, *ids):
    """Answer a pair, again if the page warns, and give what it says."""
    open_pair(page, *ids)
    page.keyboard.press(key)
    if page.inner_text("#said").startswith("Not recorded yet"):
        page.keyboard.press(key)
    return page.inner_text("#said")


def on_show(page):
    return page.evaluate("idsOf(asked)")


def downloaded(page, folder, name="decisions.csv"):
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == name
    download.value.save_as(folder / name)
    return folder / name


def test_answers_by_keyboard_can_be_undone_and_survive_a_reload(visit, hostile, tmp_path):
    page = visit(hostile)
    follow(page, "#queue-tab")
    first = on_show(page)
    assert page.locator(".scores small").all_text_contents() == ["before refinement", "after refinement"]
    *effects, total = (float(text.replace("−", "-")) for text in page.locator(".effect").all_text_contents())
    assert total == pytest.approx(sum(gnn_er.explain(hostile, *first).effects.values()), abs=0.06)
    assert sum(effects) == pytest.approx(total, abs=0.35)

    page.keyboard.press("u")
    second = on_show(page)
    page.keyboard.press("s")
    page.reload()
    page.keyboard.press("z")
    assert on_show(page) == second != first
    page.keyboard.press("d")
    page.reload()
    assert page.inner_text("#unsaved") == "2 answers not downloaded"
    rows = read_decisions(downloaded(page, tmp_path)).drop("where").rows()
    assert (*second, "different") in rows
    assert "same" not in {decision for *_, decision in rows}


def test_downloaded_decisions_bind_the_next_run_whose_page_starts_from_them(visit, tmp_path):
    apart = {"threshold": 0.999999, "decisions": decided("a0,c0,different", "b0,c0,different")}
    gnn_er.predict(HOSTILE, **apart, out=tmp_path / "first")
    page = visit(tmp_path / "first")
    for ends, key in [((FORMULA, QUOTED), "s"), (("a0", "b0"), "d"), (("__proto__", SCRIPT), "d")]:
        answer(page, key, *ends)
    assert page.inner_text("#unsaved") == "3 answers not downloaded"
    path = downloaded(page, tmp_path)
    page.reload()
    assert page.is_hidden("#unsaved")
    text = path.read_text("utf-8-sig")
    assert text.splitlines()[3:5] == ['1,\'=1+1,"b,""ü""",same', "1,a0,b0,different"]

    again = gnn_er.predict(HOSTILE, decisions=path, previous=tmp_path / "first", out=tmp_path / "again")
    assert together(again, FORMULA, QUOTED)
    assert not together(again, "a0", "b0")
    page = visit(tmp_path / "again")
    follow(page, "#decisions-tab")
    assert page.locator("#decisions .tag").all_text_contents()[:3] == ["different", "different", "same"]
    assert downloaded(page, tmp_path).read_text("utf-8-sig") == text


def test_an_answer_is_held_back_if_it_would_fuse_two_children_or_contradict_others(visit, tmp_path):
    gnn_er.predict(HOSTILE, threshold=0.999999, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    assert answer(page, "s", FORMULA, QUOTED).startswith("same")
    assert answer(page, "s", QUOTED, "c1").startswith("same")
    assert answer(page, "d", FORMULA, "c1").startswith("Not recorded: it contradicts")
    open_pair(page, "c1", SCRIPT)
    assert page.inner_text("#warnings") == "If same: Lee and Lee would be one person, though one source lists both (b)."
    page.keyboard.press("s")
    assert page.inner_text("#said").startswith("Not recorded yet")
    assert page.inner_text("#unsaved") == "2 answers not downloaded"


@pytest.mark.parametrize("within", [False, True])
def test_same_joins_two_people_whole_and_different_parts_a_mention_from_all_the_rest(visit, within, tmp_path):
    first = gnn_er.predict(AUNTS, within=within, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    follow(page, ".person[aria-label^='Vera Holt · b. 1940']")
    page.click("#compare")
    follow(page, ".person[aria-label^='Vera Holt · b. 1952']")
    assert "12 years apart" in page.inner_text("#warnings")
    page.keyboard.type("ss")
    page.evaluate("go(link('person', 'a1'))")
    follow(page, "text=Someone else?")
    assert page.locator(".sides thead small").all_text_contents() == ["5 mentions", "1 mention"]
    page.keyboard.press("d")
    again = gnn_er.predict(AUNTS, previous=first, decisions=downloaded(page, tmp_path))
    assert people_of(again, ELDER + YOUNGER) == 1
    assert sorted(again.people.filter(first_name="Rose")["mentions"].str.count_matches("1")) == [1, 5]


def test_between_two_people_of_one_source_the_question_is_whether_a_mention_moves(visit, tmp_path):
    sons = table(
        "family,report,mention,relation\n"
        + "\n".join(f"f,{r},{r}0,self\nf,{r},{r}1,son\nf,{r},{r}2,son" for r in "abc")
    )
    first = gnn_er.predict(sons, threshold=0.02, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    page.evaluate("go(pairLink(queue.find((pair) => pair.moves)))")
    assert "takes the place of unnamed son" in page.inner_text("#comparison .heading")
    assert page.is_hidden("#warnings")
    kept, (moved,) = page.evaluate("sidesOf(asked).map((side) => side.map((one) => one.mention))")
    page.keyboard.press("s")
    again = gnn_er.predict(sons, previous=first, decisions=downloaded(page, tmp_path))
    assert (together(first, *kept, moved), together(again, *kept, moved)) == (False, True)
    assert again.people.height >= first.people.height  # the brothers are not fused


def test_a_double_click_or_a_key_after_a_click_gives_one_answer(visit, hostile):
    page = visit(hostile)
    follow(page, "#queue-tab")
    page.dblclick("#unsure")
    page.keyboard.press("Space")
    page.keyboard.press("Enter")
    assert page.inner_text("#unsaved") == "1 answer not downloaded"
    page.focus("#undo")
    page.keyboard.down("Enter")
    page.keyboard.up("Enter")
    page.focus("#unsure")
    for _ in range(3):
        page.keyboard.down("Enter")
    assert page.inner_text("#unsaved") == "1 answer not downloaded"


def test_corrections_of_a_parent_and_a_name_reach_the_next_run(visit, example, tmp_path):
    first = gnn_er.predict(example, decisions=decided("m3,z1,same"), out=tmp_path / "result")
    page = visit(tmp_path / "result")
    page.evaluate("go(link('person', 'm1'))")
    assert {"daughter", "son"} <= {text.split()[0] for text in page.locator(".relative small").all_text_contents()}
    page.evaluate("go(link('person', 'z1'))")
    page.click("text=Use this name")
    page.locator(".relative", has_text="father").first.locator("button").click()
    page.click("text=Choose a parent")
    follow(page, ".person[aria-label^='Ruth']")
    again = gnn_er.predict(example, previous=first, decisions=downloaded(page, tmp_path))
    assert (
        again.people.filter(person="p:m3")["first_name"].item()
        != first.people.filter(person="p:m3")["first_name"].item()
    )
    links = again.relations.filter(person="p:m3", reports="reviewer")
    assert sorted(links["relation"]) == ["mother", "not father"]
    assert links.filter(relation="mother")["relative"].item() == "p:m9"


def test_an_audits_page_hides_the_results_view_and_gives_its_answers(visit, aunts, tmp_path):
    sample = gnn_er.audit_sample(aunts, 5, out=tmp_path / "audit.html")
    page = visit(tmp_path, "audit.html")
    assert on_show(page) == list(sample.row(0)[:2])
    assert page.evaluate("[Object.keys(tables.pairs), mentions.every((one) => one.fellows.length === 1)]") == [
        ["left", "right", "gain"],
        True,
    ]
    page.keyboard.type("sssu")
    audit = gnn_er.audit(aunts, downloaded(page, tmp_path, "audit.csv"))
    assert (audit.answered, audit.unsure, audit.unanswered) == (3, 1, 1)


def test_a_large_result_opens_on_its_doubtful_pairs_which_can_be_settled(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("gnn_er.review.page"), "LARGEST_PAGE", 5)
    mentions = HOSTILE.filter(family=SCRIPT)
    first = gnn_er.predict(mentions, out=tmp_path / "large")
    page = visit(tmp_path / "large")
    assert "8 mentions" in page.inner_text("#summary")
    assert "Ann Lee" in page.inner_text(".sides")  # their mother
    ends = on_show(page)
    page.keyboard.press("d" if together(first, *ends) else "s")
    again = gnn_er.predict(mentions, decisions=downloaded(page, tmp_path))
    assert together(again, *ends) != together(first, *ends)

    follow(page, "#families-tab")
    assert (
        page.locator("#family pre").last.inner_text() == f"gnn-er review RESULT --family '{SCRIPT}' --out family.html"
    )
