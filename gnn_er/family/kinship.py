"""How closely each two people are related by birth: from the pedigree, or else from the term that a report used."""

import re
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gnn_er.family.pedigree import Pedigree
from gnn_er.family.relations import paths_in, said_of
from gnn_er.family.structure import LIKELY, MergedFamily
from gnn_er.graph.arrays import components
from gnn_er.records.kinship import SIDES, Term, inverse, moves

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FURTHEST_DEGREE = 5  # second cousins
_LEAST_KINSHIP = 2**-10  # of fourth cousins; with no such bound, everyone in an old town is related to everyone
_BY_TERM = {"term": pl.String, "kinship": pl.Float64, "side": pl.String, "side_back": pl.String}


def kinship_table(family: MergedFamily, tree: Pedigree, people: pl.Series | None = None) -> pl.DataFrame:
    """person, relative, kinship, degree, side and basis, for each relative of everyone or of only these people."""
    ids = family.people["person"]
    wanted = (ids if people is None else people).implode()
    rows = ids.is_in(wanted).arg_true().to_numpy()
    both = pl.concat([_by_pedigree(tree, rows), _by_term(family.relations).filter(pl.col("person").is_in(wanted))])
    # Each degree halves the kinship, from 1/4 for the first. Inbred pairs lie between, and get the nearest.
    degree = (-pl.col("kinship").log(2) - 1).round(mode="half_away_from_zero").clip(1).cast(pl.Int8)
    return (
        both.select("person", "relative", "kinship", degree.alias("degree"), "side", "basis")
        .filter(pl.col("degree") <= _FURTHEST_DEGREE)
        .unique(["person", "relative"], keep="first")
        .sort("person", "degree", "relative")
    )


def _by_pedigree(tree: Pedigree, rows: np.ndarray) -> pl.DataFrame:
    parents = tree.people.select("father", "mother").fill_null(-1).to_numpy()  # [people, 2]
    child, role = np.nonzero(parents >= 0)
    line = components(len(parents), child, parents[child, role])
    matrix = _coefficients(parents, np.isin(line, line[rows]))
    found = matrix[rows].tocoo()
    person, relative = rows[found.row], found.col
    kept = (person != relative) & ~tree.people["placeholder"].to_numpy()[relative]
    person, relative = person[kept], relative[kept]
    # The side is that of the parent who is at least twice as close to the relative as the other parent is.
    father, mother = parents[person].T
    by_father, by_mother = (_entries(matrix, parent, relative) for parent in (father, mother))
    closer = pl.Series(np.select([by_father >= 2 * by_mother, by_mother >= 2 * by_father], [father, mother], -1))
    ids, sexes = tree.people["person"], tree.people["sex"]
    side = sexes.gather(closer.replace(-1, None)).replace_strict(SIDES, default=None, return_dtype=pl.String)
    table = {"person": ids[person], "relative": ids[relative], "kinship": found.data[kept], "side": side}
    return pl.DataFrame(table).with_columns(basis=pl.lit("pedigree"))


def _coefficients(parents: np.ndarray, wanted: np.ndarray) -> "csr_array":
    """The kinship matrix of the wanted people, a generation at a time: a child's row is the mean of its parents'."""
    from scipy.sparse import csr_array

    def sparse(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> csr_array:
        return csr_array((values, (rows, columns)), shape=(len(parents), len(parents)))

    matrix = csr_array((len(parents), len(parents)))
    done = np.append(~wanted, True)  # the last stands for a parent who is not known
    while len(new := np.flatnonzero(~done[:-1] & done[parents].all(axis=1))):
        child, role = np.nonzero(parents[new] >= 0)
        mean = sparse(np.full(len(child), 0.5), new[child], parents[new[child], role])
        to_elders = mean @ matrix
        to_peers = to_elders @ mean.T
        own = (1 + _entries(matrix, *parents[new].T)) / 2
        matrix = matrix + to_elders + to_elders.T + to_peers + sparse(own - to_peers.diagonal()[new], new, new)
        matrix.data[matrix.data < _LEAST_KINSHIP] = 0
        matrix.eliminate_zeros()
        done[new] = True
    return matrix


def _entries(matrix: "csr_array", rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """0 where the row is -1."""
    return np.where(rows >= 0, matrix[rows, columns], 0) if len(rows) else np.zeros(0)


def _by_term(relations: pl.DataFrame) -> pl.DataFrame:
    """Both ways round, the closest first."""
    told = relations.filter(pl.col("probability") >= LIKELY).pipe(said_of).select("person", "relative", term="said")
    terms = {said: tuple((path, 1.0) for path in paths_in(said)) for said in told["term"].unique()}
    terms = {said: term for said, term in terms.items() if term and _kinship_of(term)}
    meanings = [(word, _kinship_of(term), _side_of(term), _side_of(inverse(term))) for word, term in terms.items()]
    told = told.join(pl.DataFrame(meanings, _BY_TERM, orient="row"), "term")
    back = told.with_columns(person="relative", relative="person", side="side_back")
    both = pl.concat([told, back]).sort("kinship", "side", descending=True, nulls_last=True)
    return both.select("person", "relative", "kinship", "side", basis=pl.lit("term"))


def _kinship_of(term: Term) -> float:
    """The least that the term may mean, which is 0 for kin by marriage or adoption."""
    return min(
        0.5 ** (1 + len(path) + any(step.tag not in ("", "full") for step in path))
        if re.fullmatch("P*B?C*", moves(path)) and all(step.tag != "adoptive" for step in path)
        else 0
        for path, _ in term
    )


def _side_of(term: Term) -> str | None:
    sides = {SIDES.get(first.sex) if first.move == "P" else None for (first, *_), _ in term}
    return sides.pop() if len(sides) == 1 else None
