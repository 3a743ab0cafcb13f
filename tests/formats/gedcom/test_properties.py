"""What holds for any trees. They are random and seeded, and `gedcom7` and `ged4py` read the results."""

import re
from random import Random

import ged4py
import gedcom7
import pytest

import gnn_er
from tests.formats.gedcom.helpers import Merged, records_in, tree

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
PEOPLE = 7
# The values of a list go from vague to sharp. Any others contradict each other.
DATES = [
    ["ABT 1850", "1850", "MAR 1850", "3 MAR 1850"],
    ["1871", "9 MAY 1871"],
    ["(in the war)"],
    ["FROM 1880 TO 1890"],
]
PLACES = [["Kent", "Deal, Kent"], ["Fife", "Crail, Fife"], ["York"]]
SHARPER = {value: chain[k:] for chain in DATES + PLACES for k, value in enumerate(chain)}


def random_tree(seed):
    """People and sources have the same xrefs in every tree, and every link is given from both sides."""
    pick = Random(seed)

    def some(most, make):
        return [line for _ in range(pick.randint(0, most)) for line in make()]

    def citation(level):
        return [f"{level} SOUR @S{pick.randint(1, 3)}@", *some(1, lambda: [f"{level + 1} PAGE {pick.randint(1, 3)}"])]

    def fact(*tags):
        lines = [f"1 {pick.choice(tags)}", f"2 DATE {pick.choice(pick.choice(DATES))}"]
        lines += some(1, lambda: [f"2 PLAC {pick.choice(pick.choice(PLACES))}"]) + some(2, lambda: citation(2))
        return lines + some(1, lambda: [pick.choice(["2 NOTE Seen", "2 _MINE 1", "2 _MINE 2", "2 CAUS Fever"])])

    people = {k: [f"1 NAME {pick.choice(['Al', 'Bo'])} /Lee/"] for k in range(1, PEOPLE + 1)}
    for lines in people.values():
        lines += some(5, lambda: fact("BIRT", "DEAT", "CHR", "RESI", "OCCU Smith", "OCCU Miller", "_MILT Navy"))
        lines += some(1, lambda: citation(1)) + some(2, lambda: [f"1 NOTE Note {pick.randint(1, 3)}"])
    families = []
    for number in range(1, pick.randint(2, 6)):
        families.append(f"F{number} FAM")
        members = pick.sample(range(1, 5), 2) + pick.sample(range(5, PEOPLE + 1), 3)
        for tag, member in zip(("HUSB", "WIFE", "CHIL", "CHIL", "CHIL"), members, strict=True):
            if pick.random() < 0.6:
                families.append(f"1 {tag} @I{member}@")
                people[member].append(f"1 FAM{'C' if tag == 'CHIL' else 'S'} @F{number}@")
                people[member] += some(tag == "CHIL", lambda: [f"2 PEDI {pick.choice(['birth', 'foster'])}"])
        families += some(2, lambda: fact("MARR", "DIV"))
    lines = [line for k, own in people.items() for line in (f"I{k} INDI", *own)]
    return tree("|".join(lines + families + [f"S{k} SOUR|1 TITL Source {k}" for k in (1, 2, 3)]))


def holds(merged, given, homes):
    """Whether a structure says all that another does. `homes` gives the merged xref of each of the input's."""
    same = merged.tag == given.tag or {merged.tag, given.tag} == {"HUSB", "WIFE"}
    same = same and merged.text in SHARPER.get(given.text, [given.text])
    same = same and merged.pointer == homes.get(given.pointer, given.pointer)
    return same and all(any(holds(one, child, homes) for one in merged.children) for child in given.children)


@pytest.mark.parametrize("seed", range(8))
def test_a_tree_merged_with_a_copy_of_itself_is_that_tree(tmp_path, seed):
    text = random_tree(seed)
    (tmp_path / "given.ged").write_text(text)
    found = Merged(tmp_path, text, text.replace("@F", "@G").replace("@S", "@Q"))
    del found.records["U1"]
    assert found.records == records_in(tmp_path / "given.ged")


@pytest.mark.parametrize("seed", range(0, 36, 3))
def test_every_fact_of_every_input_is_in_the_merge(tmp_path, seed):
    texts = [random_tree(seed + k) for k in range(2 + seed % 2)]
    found = Merged(tmp_path, *texts)
    written = (found.out / "tree.ged").read_text()
    merged = {record.xref: record for record in gedcom7.loads(written)}
    for name, text in zip("abc", texts, strict=False):
        homes = {
            f"@{xref}@": record.xref
            for record in merged.values()
            for note in record.children
            for xref in re.findall(rf"^(?:records|mentions):.* {name}:(\w+)", note.text or "")
        }
        for record in gedcom7.loads(text)[1:-1]:
            assert holds(merged[homes[record.xref]], record, homes), record.xref
    with ged4py.GedcomReader(str(found.out / "tree.ged")) as reader:
        assert len(list(reader.records0("INDI"))) == PEOPLE


@pytest.mark.parametrize("version", ["5.5.1", "7.0"])
def test_a_mangled_tree_gives_well_formed_lines_whose_pointers_lead_somewhere(tmp_path, version):
    pick = Random(0)
    tags = [
        "NOTE",
        "SNOTE",
        "SOUR",
        "OBJE",
        "FILE",
        "FAMC",
        "FAMS",
        "HUSB",
        "CHIL",
        "DATE",
        "CONT",
        "RESN",
        "CHAN",
        "AGE",
        "PHRASE",
        "ASSO",
        "SUBM",
        "HEAD",
        "FAM",
        "_X",
        "NAME",
    ]
    values = ["", "", " @I1@", " @F1@", " @S1@", " @VOID@", " @Z9@", " @", " x/y", " 1850", " (", " \x01"]
    for attempt in range(5):
        for name in "ab":
            lines = random_tree(attempt).replace("5.5.1", version).split("\n")
            for _ in range(40):
                lines.insert(
                    pick.randrange(4, len(lines)),
                    f"{pick.choice('0111222234')} {pick.choice(tags)}{pick.choice(values)}",
                )
            (tmp_path / f"{name}.ged").write_text("\n".join(lines))
        gnn_er.predict([tmp_path / "a.ged", tmp_path / "b.ged"], out=tmp_path / "out", gedcom7=True)
        for name in ("tree.ged", "tree7.ged"):
            text = (tmp_path / "out" / name).read_text(encoding="utf-8-sig")
            assert all(re.fullmatch(r"\d+ (@\w+@ )?\w+( .+)?", line) for line in text.splitlines())
            xrefs = re.findall(r"(?m)^0 (@\w+@)", text)
            assert len(set(xrefs)) == len(xrefs) and text.count("0 HEAD") == 1
            assert set(re.findall(r"(?m)^\d+ \w+ (@\w+@)$", text)) <= {*xrefs, *["@VOID@"] * (name == "tree7.ged")}
