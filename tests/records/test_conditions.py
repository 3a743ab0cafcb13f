from pathlib import Path

import pytest

from gnn_er.records.condition_words import lexicon_with
from gnn_er.records.conditions import AFFECTED, DENIED, UNCERTAIN, read_conditions, read_result

LINES = Path(__file__).with_name("phrases.txt").read_text(encoding="utf-8").splitlines()
PHRASES = {cell: said.strip() for cell, _, said in (line.partition(" =>") for line in LINES if line and line[0] != "#")}


def read(cell, own=None):
    """In the notation of phrases.txt."""
    marks = {AFFECTED: "{0}@{2}", DENIED: "!{0}", UNCERTAIN: "?"}
    said = read_conditions(cell, lexicon_with(own or {}))
    return ", ".join(dict.fromkeys(marks[one.status].format(*one).removesuffix("@None") for one in said))


def test_each_phrase_is_read_as_it_was_meant():
    assert {cell: read(cell) for cell, meant in PHRASES.items() if read(cell) != meant} == {}


DIAGNOSES = ["breast cancer", "C50.9", "bowel cancer at 60", "invasive ductal carcinoma", "type 2 diabetes"]
NO_DIAGNOSES = ["no {}", "never had {}", "{} ruled out", "{}?", "possible {}", "{}; not sure", "{} in her mother"]
NO_DIAGNOSES += ["aunt had {}", "screened for {}", "risk of {}", "to prevent {}", "kein {}", "{} zzz", "zzz {}"]


@pytest.mark.parametrize("frame", NO_DIAGNOSES)
def test_a_denial_a_doubt_or_an_unknown_word_undoes_any_diagnosis(frame):
    lexicon = lexicon_with({})
    assert all(read_conditions(name, lexicon)[0].status == AFFECTED for name in DIAGNOSES)
    said = [one for name in DIAGNOSES for one in read_conditions(frame.format(name), lexicon)]
    assert [one for one in said if one.status == AFFECTED] == []


def test_the_config_gives_a_meaning_to_other_words_and_codes():
    own = {"Brustkrebs": "breast cancer", "kein": "no", "174.9": "breast cancer", "G31.82": "Leigh syndrome"}
    assert read("Brustkrebs at 44; kein diabetes", own) == "breast cancer@44, !diabetes"
    assert read("174.9; G3182; no Leigh syndrome", own) == "breast cancer, Leigh syndrome, !Leigh syndrome"


@pytest.mark.parametrize(
    ("status", "cells"),
    [
        (AFFECTED, ["positive", "+", "S:P", "pathogenic c.68_69del", "likely pathogenic, heterozygous", "carrier"]),
        (DENIED, ["homozygous wild type", "not detected", "negative for pathogenic variant", "no mutation found"]),
        (UNCERTAIN, ["heterozygous VUS", "heterozygous", "variant detected", "+/+", "neg/pos", "tested: yes"]),
        (UNCERTAIN, ["positive (mother)", "somatic mutation", "carrier?", "pending", "BRCA2 positive", "no panel"]),
        (None, ["not tested", "0:0", "unknown"]),
    ],
)
def test_only_a_plain_positive_is_a_pathogenic_result(status, cells):
    found = {cell: result and result.status for cell in cells for result in [read_result("BRCA1", cell)]}
    assert found == dict.fromkeys(cells, status)
