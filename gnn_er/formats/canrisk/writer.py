"""Writing the merged family as CanRisk 4 and BOADICEA 4, with a table of who is who and of what is missing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from operator import itemgetter
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.family.follow_up import FOLLOW_UP_COLUMNS
from gnn_er.family.kinship import kinship_table
from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import MergedFamily
from gnn_er.formats.canrisk import columns
from gnn_er.formats.canrisk.columns import UNKNOWN
from gnn_er.formats.canrisk.values import Line, line_of, plain_id, target_objections
from gnn_er.formats.folder import write_atomically
from gnn_er.formats.parentage import lines_of_descent
from gnn_er.formats.tables.writer import write_table
from gnn_er.graph.arrays import positions
from gnn_er.records.conditions import AFFECTED, GENE, GENES
from gnn_er.records.health_columns import carried, identical_twins, informants, probands, said_yes
from gnn_er.records.reports import CARRIED, REPORT, Reports

NOTES = "canrisk.csv"
_NOTES_SCHEMA = {
    "FamID": pl.String,
    "IndivID": pl.String,
    "person": pl.String,
    "refused": pl.Boolean,
    "note": pl.String,
}

# The limits of the CanRisk tool
_MOST_PEOPLE = 275
_LONGEST_FAMILY_ID = 13
_LONGEST_ID = 7
_MOST_SIBLINGS, _MOST_OF_ONE_YEAR = 21, 13  # an unknown year of birth counts as one year
_TWIN_LABELS = "123456789A"

_LARGEST_WRITTEN = 4 * _MOST_PEOPLE  # up to here, a pedigree is worth having in order to trim it
_AFFECTED_LEFT_OUT = "affected, but "
_COUNTED = pl.col("condition").is_in([*columns.CANCER_COLUMNS.values(), *GENES])


@dataclass
class _Member:
    person: dict[str, Any]  # a row of the pedigree, with the merged values
    mentions: list[dict[str, Any]]
    line: Line

    def is_ever(self, role: str) -> bool:
        return any(mention[role] for mention in self.mentions)


def write(reports: Reports, assignments: pl.DataFrame, family: MergedFamily, tree: Pedigree, folder: Path) -> None:
    """Write tree.canrisk, tree.bwa and NOTES, if the input has a proband column, a gene or a cancer that they hold."""
    mentions = reports.mentions
    named = family.statements.filter(_COUNTED & ((pl.col("status") == AFFECTED) | (pl.col("kind") == GENE)))
    relevant = said_yes(mentions, ["proband"]) | mentions["mention"].is_in(named["mention"].implode())
    if not relevant.any():
        return
    ill = family.diagnoses.filter(_COUNTED, status=AFFECTED)["person"].unique()
    person = mentions.select("mention").join(assignments, "mention", maintain_order="left")["person"]
    row = positions(person, family.people["person"])
    mentions = mentions.select(
        *REPORT, "mention", "age", "rough_age", "birth_year", "birth_slack", "report_date", "living",
        *(column.alias(CARRIED + key) for key, column in carried(mentions).items()),
        person=row, relevant=relevant, proband=probands(mentions), informant=informants(reports),
        twin=identical_twins(reports), group=lines_of_descent(tree)[row],
    )  # fmt: skip
    mentions = _with_causes_to_leave_out(mentions.filter(_in_reports_with(mentions, "relevant")))
    left_out = mentions.filter(pl.col("left_out").is_not_null() & (pl.col("relevant") | ~pl.col("too_large")))
    ids = family.people["person"]
    left_out = left_out.select(
        ids[left_out["person"]],
        why=pl.when(ids[left_out["person"]].is_in(ill.implode()))
        .then(_AFFECTED_LEFT_OUT + pl.col("left_out"))
        .otherwise("left_out"),
    )
    kin = kinship_table(family, tree, ill)["relative"]
    affected_kin = Counter(pl.concat([kin, ill]))
    pedigrees: list[tuple[list[str], list[dict[str, str]]]] = []
    notes: list[tuple[object, ...]] = [(None, None, who, False, why) for who, why in sorted(set(left_out.rows()))]
    taken: set[str] = set()
    for members in _groups(mentions.filter(pl.col("left_out").is_null()), family, tree):
        _add_ids(members)
        _add_twins(members.values())
        _check_sibships(members.values())
        for target in _targets(list(members.values()), affected_kin):
            id_ = _free_family_id(members.values(), taken, tree.label)
            lines = {one.person["person"]: _aimed(one, id_, one is target) for one in members.values()}
            pedigrees.append((_risk_factors(target), [line.values for line in lines.values()]))
            for who, line in lines.items():
                told = line.notes or [(False, "")]  # everyone has a row, which says who their id is
                notes += [(id_, line.values["IndivID"], who, refused, text or None) for refused, text in told]
    if pedigrees:
        write_atomically(folder / "tree.canrisk", "".join(_canrisk(*pedigree) for pedigree in pedigrees).encode())
        write_atomically(folder / "tree.bwa", _boadicea([line for _, lines in pedigrees for line in lines]).encode())
    write_table(pl.DataFrame(notes, _NOTES_SCHEMA, orient="row"), folder / NOTES)


def _noted(folder: Path, about: pl.Expr) -> int:
    if not (folder / NOTES).exists():
        return 0
    return pl.read_csv(folder / NOTES, infer_schema=False, glob=False).filter(about)["person"].n_unique()


def refused_people(folder: Path) -> int:
    """For how many people of a result CanRisk would refuse its file."""
    return _noted(folder, pl.col("refused") == "true")


def affected_left_out(folder: Path) -> int:
    """How many people with one of CanRisk's cancers or variants are in none of a result's pedigrees."""
    return _noted(folder, pl.col("note").str.starts_with(_AFFECTED_LEFT_OUT))


def _in_reports_with(mentions: pl.DataFrame, flag: str) -> pl.Series:
    """Whether anyone in a mention's line of descent shares a report with a flagged mention."""
    shares = mentions.select("group", pl.col(flag).any().over(REPORT))
    return shares.select(pl.col(flag).any().over("group")).to_series()


def _with_causes_to_leave_out(mentions: pl.DataFrame) -> pl.DataFrame:
    mentions = mentions.with_columns(
        has_target=(pl.col("proband") | pl.col("informant")).any().over("group"),
        too_large=pl.col("person").n_unique().over("group") > _LARGEST_WRITTEN,
    )
    return mentions.with_columns(
        left_out=pl.when("too_large")
        .then(pl.lit(f"left out, as their pedigree has far more than the {_MOST_PEOPLE} people that CanRisk takes"))
        .when(~pl.col("has_target") & _in_reports_with(mentions, "has_target"))
        .then(pl.lit("left out, as no chain of parents joins them to a target"))
    )


def _groups(mentions: pl.DataFrame, family: MergedFamily, tree: Pedigree) -> Iterable[dict[int, _Member]]:
    """The people of each line of descent that these mentions are in, by their rows in the pedigree."""
    said, statements, diagnoses = map(_by_person, (mentions.sort("mention"), family.statements, family.diagnoses))
    merged = family.people.select("person", "family", "first_name", *FOLLOW_UP_COLUMNS, guessed="inferred")
    people = (
        tree.people.rename({"inferred": "parent_inferred"})
        .with_row_index("row")
        .with_columns(group=lines_of_descent(tree))
    )
    people = people.filter(pl.col("group").is_in(mentions["group"].implode()))
    groups: dict[int, dict[int, _Member]] = defaultdict(dict)
    for person in people.join(merged, "person", "left", maintain_order="left").iter_rows(named=True):
        own = said[person["row"]]
        line = line_of(person, own, statements[person["person"]], diagnoses[person["person"]])
        if "sex" in (person["guessed"] or ""):
            line.note("the sex is inferred, and no report states it")
        if person["parent_inferred"]:
            line.note("a link to a parent is likely, and no report states it")
        groups[person["group"]][person["row"]] = _Member(person, own, line)
    return groups.values()


def _by_person(table: pl.DataFrame) -> dict[Any, list[dict[str, Any]]]:
    return defaultdict(list, table.rows_by_key("person", named=True))


def _free_family_id(members: Iterable[_Member], taken: set[str], label: str) -> str:
    """Take the family's id, or else the same with a number. With a label, so does one that had to be changed."""
    given = next((one.person["family"] for one in members if one.person["family"]), "")
    free = wanted = plain_id(given)[:_LONGEST_FAMILY_ID] if plain_id(given).strip("0") else "pedigree"
    if wanted in taken or (label and wanted != given):
        endings = (f"-{label}{number}" for number in count(len(taken) + 1))
        free = next(id_ for end in endings if (id_ := wanted[: _LONGEST_FAMILY_ID - len(end)] + end) not in taken)
    taken.add(free)
    return free


def _add_ids(members: dict[int, _Member]) -> None:
    """Keep the id that a file gave someone, where the format can hold it. The others are numbered."""
    ids: dict[int | None, str] = {None: UNKNOWN}
    taken = {UNKNOWN}
    for row, member in members.items():
        given = (mention["mention"].rpartition(":")[2] for mention in member.mentions)
        fitting = (id_ for id_ in given if re.fullmatch(rf"(?!0+$)\w[\w-]{{0,{_LONGEST_ID - 1}}}", id_, re.ASCII))
        if id_ := next((id_ for id_ in fitting if id_ not in taken), None):
            ids[row] = id_
            taken.add(id_)
    numbers = (id_ for id_ in map(str, count(1)) if id_ not in taken)
    ids |= {row: next(numbers) for row in members if row not in ids}
    for row, member in members.items():
        person = member.person
        member.line.values |= {"IndivID": ids[row], "FathID": ids[person["father"]], "MothID": ids[person["mother"]]}


def _add_twins(members: Iterable[_Member]) -> None:
    """Label the pairs of identical twins, who are known by their parents and, if need be, their year of birth."""
    twins = [member.line for member in members if member.is_ever("twin")]

    def sibship(line: Line) -> tuple[str, ...]:
        return line.values["FathID"], line.values["MothID"], line.values["Sex"]

    sizes, pairs, labels = Counter(map(sibship, twins)), defaultdict(list), iter(_TWIN_LABELS)
    for line in twins:
        pairs[sibship(line), sizes[sibship(line)] > 2 and line.values["Yob"]].append(line)
    for pair in pairs.values():
        label = next(labels, None) if len(pair) == 2 else None
        for line in pair:
            line.values["MZtwin"] = label or UNKNOWN
            if not label:
                line.note(f"not written as an identical twin: the format holds up to {len(_TWIN_LABELS)} whole pairs")
            else:
                for what in _twins_differ_in(*(one.values for one in pair)):
                    line.note(f"identical twins need the same {what}", refused=True)


def _twins_differ_in(one: dict[str, str], other: dict[str, str]) -> list[str]:
    compared = {"Yob": "year of birth"} | ({"Age": "age"} if one["Dead"] == other["Dead"] == "0" else {})
    compared |= {
        f"{gene}r": f"result for {gene}" for gene in GENES if UNKNOWN not in (one[f"{gene}r"], other[f"{gene}r"])
    }
    return [what for column, what in compared.items() if one[column] != other[column]]


def _check_sibships(members: Iterable[_Member]) -> None:
    children = [member.line for member in members if member.line.values["FathID"] != UNKNOWN]
    for shared, most, what in (
        (("FathID", "MothID"), _MOST_SIBLINGS, ""),
        (("FathID", "MothID", "Yob"), _MOST_OF_ONE_YEAR, " with one year of birth, or with none"),
    ):
        key = itemgetter(*shared)
        sizes = Counter(key(line.values) for line in children)
        for line in (line for line in children if sizes[key(line.values)] > most):
            line.note(f"one of more than {most} siblings{what}", refused=True)


def _targets(members: list[_Member], affected_kin: Counter[str]) -> list[_Member | None]:
    """Whose risk is to be computed: each proband in turn, or else a blood relative of the affected."""
    named = [one for one in members if one.is_ever("proband")]
    if len(members) > _MOST_PEOPLE:
        members[0].line.note(f"the pedigree has more than {_MOST_PEOPLE} people", refused=True)
    elif named:
        return list(named)
    if not named and not any(one.is_ever("informant") for one in members):
        members[0].line.note("the pedigree has no target, as no report names a proband or an informant", refused=True)
        return [None]

    def unfitness(member: _Member) -> tuple[int, ...]:
        values, kin = member.line.values, affected_kin[member.person["person"]]
        refusals = [refused for refused, _ in target_objections(values)]
        # Two of CanRisk's three models are for women.
        return not kin, not member.is_ever("informant"), any(refusals), len(refusals), values["Sex"] != "F", -kin

    possible = named or [one for one in members if one.mentions]
    target = min(possible, key=unfitness)
    if not target.is_ever("informant") or sum(one.is_ever("informant") for one in possible) > 1:
        target.line.note("the target is our choice; choose with a `proband` column")
    return [target]


def _aimed(member: _Member, family_id: str, is_target: bool) -> Line:
    values, notes = member.line.values | {"FamID": family_id, "Target": str(int(is_target))}, member.line.notes
    return replace(member.line, values=values, notes=[*notes, *target_objections(values)] if is_target else notes)


def _risk_factors(target: _Member | None) -> list[str]:
    said = (mention.get("+riskfactors") or "" for mention in (target.mentions if target else []))
    factors = (" ".join(factor.split()) for text in said for factor in text.split(columns.BETWEEN_FACTORS))
    return list({found[1].lower(): found[0] for one in factors if (found := re.fullmatch(r"(\w+) ?=.*", one))}.values())


def _canrisk(factors: list[str], lines: list[dict[str, str]]) -> str:
    header = "".join(f"##{text}\n" for text in ("CanRisk 4", *factors, "\t".join(columns.CANRISK_4)))
    return header + _rows(lines, columns.CANRISK_4)


def _boadicea(lines: list[dict[str, str]]) -> str:
    header = "BOADICEA import pedigree file format 4.0\n" + "\t".join(columns.BOADICEA_4) + "\n"
    return header + _rows(lines, [columns.BOADICEA_CANCERS.get(name, name) for name in columns.BOADICEA_4])


def _rows(lines: list[dict[str, str]], names: Iterable[str]) -> str:
    return "".join("\t".join(line[name] for name in names) + "\n" for line in lines)
