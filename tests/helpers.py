"""Small builders that several test modules share."""

import io
from random import Random

import polars as pl

from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.profiles import profile
from gnn_er.simulation.pedigree import Pedigree


def table(text):
    """A frame of text from indented CSV."""
    lines = "\n".join(line.strip() for line in text.strip().splitlines())
    return pl.read_csv(io.StringIO(lines), infer_schema=False)


def profiles_of(inputs):
    return profile(one_batch(read_reports(inputs)))


def groups(assignments):
    """The people of a table of mention and person, as sets of mentions."""
    return {frozenset(mentions) for mentions in assignments.group_by("person").agg("mention")["mention"].to_list()}


def together(result, *mentions):
    return result.assignments.filter(pl.col("mention").is_in(mentions))["person"].n_unique() == 1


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
