"""PSL with the rules in the appendix of Kouki et al. (2019), then greedy 1:1 matching. Runs in the peers' environment.

The weights are those that the authors start their weight learning from, and none are learnt here. The data has no
kin of the second degree and no other classifier's scores, so those rules are left out.
"""

import argparse
import json
import time
from pathlib import Path

import jpype
import pandas as pd
from pslpython.model import Model
from pslpython.predicate import Predicate
from pslpython.rule import Rule
from pslpython.runtime import JAR_PATH

ADMM_STEPS = 300
THRESHOLDS = [step / 20 for step in range(2, 16)]
NAMES = {"first": (25, 5), "middle": (1, 1), "last": (1, 5)}  # the weights for and against a match
ONE_EACH = ("mother", "father", "spouse")
KIN = (*ONE_EACH, "daughter", "son", "sister", "brother")


def rules() -> list[tuple[float, str]]:
    """`Pair` is the paper's scope: two mentions of one family, from two reports, in either order."""
    scores = {f"{part}_name_{way}_sim": weights for part, weights in NAMES.items() for way in ("jaro", "lev")}
    found = []
    for score, (favour, against) in scores.items():
        found += [
            (favour, f"Pair(A, B) & {score}(A, B) & same_sex(A, B) -> Same(A, B)"),
            (against, f"Pair(A, B) & !{score}(A, B) -> !Same(A, B)"),
        ]
    for kin in KIN:
        named = "" if kin in ONE_EACH else " & name_sim(C, D)"
        found += [
            (10, f"Pair(A, B) & {kin}_sim(A, B) & same_sex(A, B) -> Same(A, B)"),
            (10, f"{kin}_of_both(A, B, C, D) & Same(A, B) & same_sex(C, D){named} -> Same(C, D)"),
        ]
    return [
        *found,
        (5, "KnownAges(A, B) & ratio_age(A, B) & same_sex(A, B) -> Same(A, B)"),
        (10, "KnownAges(A, B) & !ratio_age(A, B) -> !Same(A, B)"),
        (100, "Pair(A, B) & !same_sex(A, B) -> !Same(A, B)"),
        (100, "Pair(A, B) & !same_living(A, B) -> !Same(A, B)"),
        (1, "spouse_of_both(A, B, C, D) & !Same(A, B) -> !Same(C, D)"),
        (25, "Pair(A, B) & Pair(A, C) & OneReport(B, C) & Same(A, B) -> !Same(A, C)"),
        (25, "Pair(A, B) & Pair(B, C) & Pair(A, C) & same_sex(A, C) & Same(A, B) & Same(B, C) -> Same(A, C)"),
        (1, "!Same(A, B)"),
    ]


def observations(mentions: pd.DataFrame, relations: pd.DataFrame, pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each predicate's atoms: integer arguments, then a float `value` unless all are true."""
    number = pd.Series(mentions.index, mentions.mention)
    pairs = pairs.assign(left=pairs.left.map(number), right=pairs.right.map(number))
    pairs = pd.concat([pairs, pairs.rename(columns={"left": "right", "right": "left"})], ignore_index=True)
    pairs["name_sim"] = pairs[["first_name_jaro_sim", "first_name_lev_sim"]].max(axis=1)
    ends = pairs[["left", "right"]]
    atoms = {name: ends.assign(value=pairs[name])[pairs[name] > 0] for name in pairs.columns.difference(ends.columns)}
    listed = mentions[["family", "report"]].reset_index()
    together = listed.merge(listed, on=["family", "report"]).query("index_x != index_y")
    atoms |= {"Pair": ends, "KnownAges": ends[pairs.ratio_age > 0], "OneReport": together[["index_x", "index_y"]]}
    for kin in KIN:  # joined here, because PSL's query planner does not finish on the paper's form of these rules
        edges = relations[relations.relation == kin]
        left, right = (
            pd.DataFrame({end: edges.mention.map(number), f"{end}_kin": edges.relative.map(number)}) for end in ends
        )
        atoms[f"{kin}_of_both"] = ends.merge(left).merge(right).merge(ends.add_suffix("_kin")).drop_duplicates()
    return atoms


def infer(atoms: dict[str, pd.DataFrame]) -> pd.Series:
    """The truth of each pair, as the mean of its two orders, best first."""

    def predicate(name: str, table: pd.DataFrame) -> Predicate:
        return Predicate(name, arg_types=[Predicate.ArgType.UNIQUE_INT_ID] * len(table.columns.difference(["value"])))

    def rows(table: pd.DataFrame) -> pd.DataFrame:
        return table.astype(str).set_axis(range(table.shape[1]), axis=1)

    model, same = Model("families"), predicate("Same", atoms["Pair"]).add_target_data(rows(atoms["Pair"]))
    model.add_predicate(same)
    for name, table in atoms.items():
        model.add_predicate(predicate(name, table).add_observed_data(rows(table)))
    for weight, rule in rules():
        model.add_rule(Rule(f"{weight}: {rule} ^2"))
    found = model.infer(psl_options={"admmreasoner.maxiterations": ADMM_STEPS})[same]
    ends = found[[0, 1]]
    return found.truth.groupby([ends.min(axis=1), ends.max(axis=1)]).mean().sort_values(ascending=False, kind="stable")


def assign(truth: pd.Series, reports: list[str]) -> list[int]:
    """Take the pairs in order, and join two people unless one report lists both."""
    person = [{mention} for mention in range(len(reports))]
    for left, right in truth.index:
        both = person[left] | person[right]
        if len({reports[mention] for mention in both}) == len(both):
            for mention in both:
                person[mention] = both
    return [min(mentions) for mentions in person]


def main(tables: Path, out: Path) -> None:
    ids = dict.fromkeys(("family", "report", "mention", "relative", "left", "right"), str)
    mentions, relations, pairs = (
        pd.read_csv(tables / f"{name}.csv", dtype=ids) for name in ("mentions", "relations", "pairs")
    )
    jpype.startJVM(classpath=[JAR_PATH])
    began = time.perf_counter()
    truth = infer(observations(mentions, relations, pairs))
    reports = list(mentions.family + " " + mentions.report)
    people = {threshold: assign(truth[truth >= threshold], reports) for threshold in THRESHOLDS}
    seconds = time.perf_counter() - began
    out.mkdir()
    (out / "timings.json").write_text(json.dumps({"inference": seconds}))
    for threshold, person in people.items():
        mentions[["mention"]].assign(person=person).to_csv(out / f"assignments-{threshold}.csv", index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    main(**vars(parser.parse_args()))
