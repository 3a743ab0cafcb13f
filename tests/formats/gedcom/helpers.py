"""Merging small trees whose people are settled by decisions, so that no test depends on a model's scores."""

import re
from itertools import combinations

import gedcom7
import polars as pl

import gnn_er


def tree(body, version="5.5.1", head=""):
    """A file from lines that `|` or newlines divide. A line such as "I1 INDI" or "S1 SOUR" starts a record."""
    lines = (line.strip() for line in re.split(r"[|\n]", body) if line.strip())
    lines = (re.sub(r"^([A-Z]+\d+) (?=[A-Z_]+\b)", r"0 @\1@ ", line) for line in lines)
    return "\n".join(["0 HEAD", "1 GEDC", f"2 VERS {version}", *filter(None, head.split("|")), *lines, "0 TRLR", ""])


def same_xrefs(files):
    """Decisions that make one person of the INDI records with one xref, and of no others."""
    people = [
        (name.split(".")[0], xref) for name, text in files.items() for xref in re.findall(r"0 @(\w+)@ INDI", text)
    ]
    rows = [
        (f"{a}:{x}", f"{b}:{y}", "same" if x == y else "different")
        for (a, x), (b, y) in combinations(people, 2)
        if a != b
    ]
    return pl.DataFrame(rows, ["left", "right", "decision"], orient="row") if rows else None


class Merged:
    """A result folder. `records` holds each record by its xref, as lines joined by `|`, less our notes of ids."""

    def __init__(self, folder, *texts, **options):
        files = dict(zip("abcd", texts, strict=False))
        for name, text in files.items():
            (folder / f"{name}.ged").write_text(text, encoding="utf-8")
        inputs = [*(folder / f"{name}.ged" for name in files), *options.pop("others", ())]
        options = {"decisions": same_xrefs(files), "gedcom7": True} | options
        self.out = folder / "out"
        self.result = gnn_er.predict(inputs, out=self.out, **options)
        self.records, self.records7 = (records_in(self.out / name) for name in ("tree.ged", "tree7.ged"))
        self.conflicts = dict(self.result.conflicts["conflict", "detail"].rows())
        assert gedcom7.validate(gedcom7.loads((self.out / "tree7.ged").read_text(encoding="utf-8-sig"))) == []


def records_in(path):
    text = re.sub(r"(?m)^1 (NOTE|_FROM) (person|mentions|records): .*\n", "", path.read_text(encoding="utf-8-sig"))
    found = re.findall(r"(?m)^0 @(\w+)@ (.*(?:\n[1-9].*)*)", text)
    return {xref: lines.replace("\n", "|").removeprefix("INDI|").removeprefix("FAM|") for xref, lines in found}
