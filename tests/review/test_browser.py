"""The page as a reviewer meets it, in headless Chromium. Any script error, dialog or request fails the test."""

from importlib import import_module
from xml.etree import ElementTree

import polars as pl
import pytest

import gnn_er
from gnn_er.formats.decisions import read_decisions
from tests.formats.gedcom.helpers import Merged, tree
from tests.helpers import gedcom_file, table, together
from tests.review.helpers import AUNTS, ELDER, YOUNGER, decided, people_of

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

IMAGE, SCRIPT = "<img src=x onerror=alert(1)>", "</script><!--<script>"
FORMULA, QUOTED = "=1+1", 'b,"ü"'
# Nothing tells the sons apart, so any model is in doubt about them.
HOSTILE = pl.DataFrame(
    [
        (SCRIPT, IMAGE, "a0", "self", "Ann", "Lee", SCRIPT),
        (SCRIPT, IMAGE, FORMULA, "son", None, "Lee", None),
        (SCRIPT, IMAGE, "__proto__", "son", None, "Lee", None),
        (SCRIPT, "b", "b0", "self", "Ann", "Lee", IMAGE),
        (SCRIPT, "b", QUOTED, "son", None, "Lee", None),
        (SCRIPT, "b", SCRIPT, "son", None, "Lee", None),
        (SCRIPT, "c", "c0", "self", "Ann", "Lee", None),
        (SCRIPT, "c", "c1", "son", None, "Lee", None),
        ("other", "d", "d0", "self", "Zoë", "Quist", None),
        ("other", "d", "d1", "father", IMAGE, SCRIPT, None),
    ],
    ["family", "report", "mention", "relation", "first_name", "last_name", "<b>note"],
    orient="row",
)


@pytest.fixture
def visit(browser):
    """Open the page of a result folder."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    page, trouble, opened = context.new_page(), [], set()
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.url in opened or trouble.append(request.url))

    def visit(result, name="review.html"):
        opened.add(url := (result / name).as_uri())
        page.goto(url)
        return page

    yield visit
    context.close()
    assert trouble == []


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile") / "result"
    gnn_er.predict(HOSTILE, out=folder)
    return folder


def follow(page, selector):
    """Click a link, and wait for the view behind it."""
    page.locator(selector).first.click()
    page.wait_for_function("() => routed === location.hash")


def open_pair(page, *ids):
    page.evaluate("ids => go(link('people', ...ids))", list(ids))


def answer(page, key, *ids):
    """Answer a pair, again if the page warns, and give what it says."""
    open_pair(page, *ids)
    page.keyboard.press(key)
    if page.inner_text("#said").startswith("Not recorded yet"):
        page.keyboard.press(key)
    return page.inner_text("#said")


def found(page, query):
    page.fill("#search", query)
    return page.locator("#family-list b").all_text_contents()


def on_show(page):
    return page.evaluate("idsOf(asked)")


def downloaded(page, folder, name="decisions.csv"):
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == name
    download.value.save_as(folder / name)
    return folder / name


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


@pytest.mark.parametrize("size", [(830, 700), (844, 390), (910, 600)])
def test_the_legend_leaves_room_for_the_drawing(visit, clinic, size):
    page = visit(clinic)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate("go(link('person', 'a2'))")
    box = page.locator(".canvas").bounding_box()
    assert min(box["width"], box["height"]) >= 200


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


def test_the_pedigree_has_generations_in_rows_and_the_usual_symbols(visit, example, tmp_path):
    labels = pl.read_csv(example).select("mention", "person")
    same = labels.join(labels, "person").filter(pl.col("mention") < pl.col("mention_right"))
    decisions = same.select(left="mention", right="mention_right", decision=pl.lit("same"))
    gnn_er.predict(example, decisions=decisions, threshold=0.999999, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    drawn = page.eval_on_selector_all(
        ".person",
        """nodes => nodes.map(node => ({
            mention: people[node.dataset.person].mentions[0].mention,
            x: node.transform.baseVal[0].matrix.e,
            y: node.transform.baseVal[0].matrix.f,
            shape: node.querySelector(".shape").tagName,
            dead: node.querySelector(".dead") !== null,
            reports: node.querySelectorAll(".dot:not(.absent)").length,
        }))""",
    )
    drawn = pl.DataFrame(drawn).join(labels, "mention").sort("person")
    assert drawn.group_by("y").agg("person").sort("y")["person"].to_list() == [
        ["abena", "edith", "ruth", "william-senior"],
        ["ines", "kwame", "margaret", "william-junior"],
        ["daniel", "katherine", "zoe"],
    ]
    assert drawn.filter(shape="rect")["person"].to_list() == ["daniel", "kwame", "william-junior", "william-senior"]
    assert drawn.filter(shape="circle").height == 7
    assert drawn.filter("dead")["person"].to_list() == ["william-senior"]
    assert drawn.filter(reports=1)["person"].to_list() == ["abena", "ines", "ruth"]
    x = dict(drawn.select("person", "x").iter_rows())
    assert abs(x["kwame"] - x["margaret"]) == abs(x["edith"] - x["william-senior"]) == 100
    assert x["daniel"] + x["zoe"] == pytest.approx(x["kwame"] + x["margaret"], abs=10)

    follow(page, ".person[aria-label^='Margaret']")
    assert page.locator("#person .card.conflict").count() == 1  # of an onset; her married name is none
    page.click("text=Compare with someone else")
    follow(page, ".person[aria-label^='Inés']")
    assert page.locator(".sides thead th").all_text_contents() == ["Inés Halloran1 mention", "Margaret Osei3 mentions"]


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


def test_no_two_people_overlap_and_nothing_overflows_a_phone(visit, interviews, tmp_path):
    few = interviews.mentions.filter(pl.col("family").is_in([f"s101f{k}" for k in range(8)]))
    result = gnn_er.predict(few, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    drawn = page.evaluate(
        """() => families.flatMap((one, family) => {
            showFamily(one);
            return [...document.querySelectorAll(".person")].map(node => {
                const { e, f } = node.transform.baseVal[0].matrix;
                return { family, x: e, y: f };
            });
        })"""
    )
    assert len(drawn) == result.people.height
    assert pl.DataFrame(drawn).sort("x").select(pl.col("x").diff().over("family", "y").min()).item() >= 99

    page.set_viewport_size({"width": 360, "height": 740})
    for link in ("#families-tab", "#family-list a", ".person", "#queue-tab", "#unsure", "#decisions-tab"):
        follow(page, link)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.inner_text("#decisions h2") == "1 decision"


def test_a_methods_result_has_a_page_too(visit, tmp_path):
    gnn_er.predict(HOSTILE, method="pairwise", threshold=0.5, out=tmp_path / "method")
    page = visit(tmp_path / "method")
    open_pair(page, "a0", "b0")
    assert "The method pairwise has no model" in page.inner_text(".why")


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


CLINIC = table(
    f"""family,report,mention,relation,name,diagnosis,proband,smoker
    ode,ann,a1,self,Ann Ode,breast cancer at 48,yes,no
    ode,ann,a2,mother,Rose Ode,Carcinoma of the breast (60),,yes
    ode,ann,a3,sister,Beth Ode,,,
    ode,ann,a4,father,Tom Ode,{IMAGE},,yes
    ode,ann,a5,sister,Cleo Ode,breast cancer (40s),,
    ode,beth,b1,self,Beth Ode,,,
    ode,beth,b2,mother,Rose Ode,breast cancer (70),,
    ode,beth,b3,sister,Ann Ode,breast cancer (49),,
    ode,beth,b4,father,Tom Ode,,,no
    ode,beth,b5,sister,Cleo Ode,breast cancer (43),,"""
    + "".join(f"\nlarge,cy,c{k},{'cousin' if k else 'self'},,,," for k in range(9))
)


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic") / "result"
    same = table("left,right,decision\na1,b3,same\na2,b2,same\na3,b1,same\na4,b4,same\na5,b5,same")
    gnn_er.predict(CLINIC, decisions=same, out=folder, config={"health": {"conditions": {IMAGE: IMAGE}}})
    return folder


def marked(page, mark):
    return sorted(page.locator(f".person:has({mark}) .given").all_text_contents())


def test_a_condition_is_shaded_with_its_onsets_and_the_disagreements_about_it(visit, clinic):
    page = visit(clinic)
    assert page.inner_text("#family h2") == "ode"  # which is the smaller family
    assert marked(page, ".affected") == ["Ann", "Cleo", "Rose"]
    assert sorted(page.locator(".person .onset").all_text_contents()) == ["dx 43", "dx 48", "dx 60"]
    assert (marked(page, ".dispute"), marked(page, ".proband"), marked(page, ".informant")) == (
        ["Rose"],
        ["Ann"],
        ["Beth"],
    )
    assert {"breast cancer", "proband"} <= set(page.inner_text(".legend").split("\n"))

    follow(page, ".person[aria-label^='Tom']")
    assert page.locator("#person .dispute").first.locator("dt, .report").all_text_contents() == [
        "yes",
        "ann",
        "not mentioned",
        "beth",
    ]
    assert "smoker" in page.locator("#person .dispute").last.inner_text()
    page.click("[aria-label='Zoom in']")
    width = page.locator(".pedigree").bounding_box()["width"]
    page.select_option("#condition", "smoker")
    assert page.locator(".pedigree").bounding_box()["width"] == width
    assert (marked(page, ".affected"), marked(page, ".dispute")) == (["Rose", "Tom"], ["Tom"])
    assert page.locator(".chosen .given").text_content() == "Tom"
    page.select_option("#condition", "")
    assert marked(page, ".affected") == []


def test_the_saved_drawing_stands_alone_and_is_for_paper(visit, clinic, tmp_path):
    page = visit(clinic)
    page.emulate_media(color_scheme="dark")
    page.select_option("#condition", IMAGE)
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "ode.svg"
    nodes = list(ElementTree.parse(download.value.path()).iter())
    tags = {node.tag.removeprefix("{http://www.w3.org/2000/svg}") for node in nodes}
    assert tags == {"svg", "g", "title", "text", "rect", "circle", "path"}
    assert {"ode", "Rose", IMAGE, "proband", "listed by beth"} <= {node.text for node in nodes}
    fills = {node.get("class"): node.get("fill") for node in nodes}
    assert (fills["shape"], fills["shape affected"]) == ("rgb(255, 255, 255)", "rgb(34, 38, 43)")


def test_the_saved_part_of_a_large_family_says_so_with_whole_names_and_its_dimming(visit, tmp_path):
    children = "".join(f"\na,c{k},son,Maximilian Featherstonehaugh" for k in range(260))
    rows = table(f"report,mention,relation,name\na,a0,self,Ann Lee{children}\nb,b0,self,Ann Lee")
    gnn_er.predict(rows, decisions=decided("a0,b0,same"), out=tmp_path / "result")
    page = visit(tmp_path / "result")
    page.click(".chip:last-child")
    with page.expect_download() as download:
        page.click("#save")
    nodes = list(ElementTree.parse(download.value.path()).iter())
    note = next(node.text for node in nodes if node.get("class") == "entry")
    assert note == "Of 261 people, only the 120 nearest to Ann Lee are drawn · Pale: not listed by b"
    assert {node.get("opacity") for node in nodes if node.text == "Featherstonehaugh"} == {"0.2"}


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
