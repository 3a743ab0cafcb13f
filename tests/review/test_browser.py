"""The page as a reviewer meets it, in headless Chromium. Any script error, dialog or request fails the test."""

import shutil
from importlib import import_module
from xml.etree import ElementTree

import polars as pl
import pytest

import gnn_er
from gnn_er.formats.decisions import read_decisions
from tests.formats.gedcom.helpers import Merged, tree
from tests.helpers import table, together

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = [
    pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on the PATH"),
    pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning"),
]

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


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Open the page of a result folder."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    page, trouble, opened = context.new_page(), [], set()
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.url in opened or trouble.append(request.url))

    def visit(result):
        opened.add(url := (result / "review.html").as_uri())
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
    page.evaluate("ids => go(pairLink(pairOfDecision(ids)))", list(ids))


def on_show(page):
    return page.evaluate("idsOf(asked)")


def downloaded(page, folder):
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "decisions.csv"
    download.value.save_as(folder / "decisions.csv")
    return folder / "decisions.csv"


def test_search_finds_people_and_hostile_text_stays_text(visit, hostile):
    page = visit(hostile)
    assert "4 reports" in page.inner_text("#summary")
    assert page.locator("#family-list b").all_text_contents() == [SCRIPT, "other"]
    page.keyboard.press("/")
    page.keyboard.type("quist zoe")
    assert page.locator("#family-list b").all_text_contents() == ["other"]
    page.fill("#search", "onerror </script> d1")
    page.keyboard.press("Enter")
    playwright.expect(page.locator("#person h2")).to_have_text(f"{IMAGE} {SCRIPT}")
    open_pair(page, "a0", "b0")
    assert page.locator(".sides tr", has_text="<b>note").locator("td").all_text_contents() == [SCRIPT, IMAGE]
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
    rows = read_decisions(downloaded(page, tmp_path)).drop("where").rows()
    assert rows == [(*first, "unsure"), (*second, "different")]


def test_downloaded_decisions_bind_the_next_run_whose_page_starts_from_them(visit, hostile, tmp_path):
    page = visit(hostile)
    for ends, key in [((FORMULA, QUOTED), "s"), (("a0", "b0"), "d"), (("__proto__", SCRIPT), "d")]:
        open_pair(page, *ends)
        page.keyboard.press(key)
    path = downloaded(page, tmp_path)
    text = path.read_text("utf-8-sig")
    assert text.splitlines()[:3] == ["version,left,right,decision", '1,\'=1+1,"b,""ü""",same', "1,a0,b0,different"]

    again = gnn_er.predict(HOSTILE, decisions=path, previous=hostile, out=tmp_path / "again")
    assert together(again, FORMULA, QUOTED)
    assert not together(again, "a0", "b0")
    page = visit(tmp_path / "again")
    follow(page, "#decisions-tab")
    assert page.locator("#decisions .tag").all_text_contents() == ["different", "different", "same"]
    assert downloaded(page, tmp_path).read_text("utf-8-sig") == text


def test_an_answer_that_predict_would_refuse_is_not_recorded(visit, hostile):
    page = visit(hostile)
    for ends, key, said in [
        ((FORMULA, QUOTED), "s", "same"),
        ((QUOTED, "c1"), "s", "same"),
        ((FORMULA, "c1"), "d", "Not recorded: it contradicts"),
    ]:
        open_pair(page, *ends)
        page.keyboard.press(key)
        assert page.inner_text("#said").startswith(said)
    assert page.inner_text("#answer-count") == "2"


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
    assert on_show(page) == ["b2", "m1"]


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
    conflict = page.locator(".card.conflict", has_text="birth place")
    assert conflict.locator("dt, .report").all_text_contents() == ["Hove", "b", "c", "Rye", "a"]
    assert "age 60s in 2024" in page.locator(".facts").first.text_content()


def test_no_two_people_overlap_and_nothing_overflows_a_phone(visit, interviews, tmp_path):
    few = interviews.mentions.filter(pl.col("family").is_in([f"s101f{k}" for k in range(8)]))
    result = gnn_er.predict(few, out=tmp_path / "result")
    page = visit(tmp_path / "result")
    drawn = page.evaluate(
        """() => families.flatMap((_, family) => {
            go(`#/family/${family}`);
            return [...document.querySelectorAll(".person")].map(node => {
                const { e, f } = node.transform.baseVal[0].matrix;
                return { family, x: e, y: f };
            });
        })"""
    )
    assert len(drawn) == result.people.height
    assert pl.DataFrame(drawn).sort("x").select(pl.col("x").diff().over("family", "y").min()).item() >= 99

    page.set_viewport_size({"width": 360, "height": 740})
    for link in ("#families-tab", "#family-list a", ".person", "#queue-tab", "#same", "#decisions-tab"):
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
    assert page.inner_text("#family pre") == f"gnn-er review RESULT --family '{SCRIPT}' --out family.html"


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
    assert page.locator("#person .dispute").locator("dt, .report").all_text_contents() == [
        "yes",
        "ann",
        "not mentioned",
        "beth",
    ]
    page.select_option("#condition", "smoker")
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
    ends = page.evaluate("['a:I1', 'b:I1'].map((id) => mentionById.get(id).index)")
    page.evaluate("location.hash = '#/pair/{}/{}'".format(*ends))
    page.wait_for_selector("tr.events")
    assert [row.locator("th, td").all_inner_texts() for row in page.locator("tr.events").all()] == [
        ["Birth", f"1850\n\n{IMAGE}, f. 4", "–"],
        ["Occupation", "–", "1861 · Weaver"],
        ["Marriage", "1871 · with Tom Hale", "–"],
        ["Burial", "Rye", "–"],
    ]
    page.evaluate("location.hash = '#/person/0'")
    assert "1861 · Weaver" in page.locator("#person .life").last.inner_text()
