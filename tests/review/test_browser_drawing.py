"""The pedigree on screens of any size and as a saved file, in headless Chromium."""

from xml.etree import ElementTree

import polars as pl
import pytest

import gnn_er
from tests.helpers import table
from tests.review.helpers import IMAGE, decided, follow

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def marked(page, mark):
    return sorted(page.locator(f".person:has({mark}) .given").all_text_contents())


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
    for link in ("#families-tab", "#family-list a", ".person", "#queue-tab"):
        follow(page, link)
        assert page.evaluate("document.documentElement.scrollWidth") == 360

    # Whether the first question breaks a rule depends on the model, so go to one that does.
    page.evaluate("go(pairLink(queue.find((pair) => warningsOf(pair, 'same').length)))")
    page.click("#same")
    assert page.inner_text("#said").startswith("Not recorded yet")
    for part in ("#warnings", "#said", "#same"):
        playwright.expect(page.locator(part)).to_be_in_viewport(ratio=0.99)  # not 1, for fractions of a pixel
    for link in ("#same", "#decisions-tab"):
        follow(page, link)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.inner_text("#decisions h2") == "1 decision"


@pytest.mark.parametrize("size", [(830, 700), (844, 390), (910, 600)])
def test_the_legend_leaves_room_for_the_drawing(visit, clinic, size):
    page = visit(clinic)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate("go(link('person', 'a2'))")
    box = page.locator(".canvas").bounding_box()
    assert min(box["width"], box["height"]) >= 200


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


def test_the_phenotype_of_the_run_is_shaded_first(visit, example, tmp_path):
    gnn_er.predict(example, phenotype="colorectal cancer", out=tmp_path / "result")
    assert visit(tmp_path / "result").input_value("#condition") == "colorectal cancer"
