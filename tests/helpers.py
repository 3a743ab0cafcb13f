"""Small builders that several test modules share."""

import io
import json
from random import Random

import polars as pl

from gnn_er.formats.files import read_file
from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.profiles import profile
from gnn_er.simulation.pedigree import Pedigree


def table(text):
    """A frame of text from indented CSV."""
    lines = "\n".join(line.strip() for line in text.strip().splitlines())
    return pl.read_csv(io.StringIO(lines), infer_schema=False)


def read_rows(text, *columns, **options):
    """These columns of the mentions that are read from indented CSV."""
    return read_reports(table(text), ReadOptions(**options)).mentions.select(columns).rows()


def profiles_of(inputs):
    return profile(one_batch(read_reports(inputs)))


def groups(assignments):
    """The people of a table of mention and person, as sets of mentions."""
    return {frozenset(mentions) for mentions in assignments.group_by("person").agg("mention")["mention"].to_list()}


def together(result, *mentions):
    return result.assignments.filter(pl.col("mention").is_in(mentions))["person"].n_unique() == 1


def read_tree(reader, path, content):
    """Write text or JSON, and read it: the filled cells of each mention by its id, and the relations."""
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    if path.suffix != ".json":
        mentions, relations, _ = reader.read(path)
    elif isinstance(content, str):
        mentions, relations = (pl.DataFrame(sheet.columns) for sheet in read_file(path, ReadOptions()))
    else:
        mentions, relations, _ = reader.read(content if isinstance(content, list) else [content], path)
    rows = [{name: value for name, value in row.items() if value} for row in mentions.to_dicts()]
    return {row.pop("mention"): row for row in rows}, relations.rows()


def mangled(node, pick):
    """A JSON document in which a few values have been swapped for ones of another shape."""
    if pick.random() < 0.06:
        return pick.choice([None, 7, True, "", "#", "\ud800", [], [[]], {}, [node], {"value": node}])
    if isinstance(node, dict):
        return {name: mangled(value, pick) for name, value in node.items()}
    return [mangled(value, pick) for value in node] if isinstance(node, list) else node


def grow_pedigree(size, seed=0, year=2020.0):
    """At least `size` connected, nameless people as they stand in `year`, for checking kinship against the truth."""
    pedigree = Pedigree(Random(seed), year)
    pedigree.stranger(year - 60, year)
    for person in pedigree.people:  # the list lengthens as we go
        if len(pedigree.people) >= size:
            break
        if not person.parents_grown:
            pedigree.grow_parents(person)
        if not person.unions_grown:
            pedigree.grow_unions(person)
    return pedigree.people


def gedcom_file(path, *people, families=()):
    """A tree from lines such as "I1 Ann /Lee/ F; BIRT 1850; _UID 12" and families such as "I1 I2 > I3 I4"."""
    lines = ["0 HEAD"]
    for person in people:
        head, *facts = person.split("; ")
        xref, *name, sex = head.split()
        lines += [f"0 @{xref}@ INDI", f"1 NAME {' '.join(name)}", f"1 SEX {sex}"]
        for fact in facts:
            tag, _, value = fact.partition(" ")
            lines += [f"1 {tag}", f"2 DATE {value}"] if tag in ("BIRT", "DEAT") else [f"1 {fact}"]
    for number, family in enumerate(families):
        partners, _, children = family.partition(">")
        lines.append(f"0 @F{number}@ FAM")
        lines += [
            f"1 {tag} @{one}@" for tag, one in zip(("HUSB", "WIFE"), partners.split(), strict=False) if one != "-"
        ]
        lines += [f"1 CHIL @{child}@" for child in children.split()]
    path.write_text("\n".join([*lines, "0 TRLR"]))
    return path
