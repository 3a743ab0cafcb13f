"""Small builders that several test modules share."""

import io

import polars as pl

from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.profiles import profile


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
