"""PED, the geneticists' format: family, individual, father, mother, sex and phenotype on each line."""

from gnn_er.formats.ped.reader import is_ped, read
from gnn_er.formats.ped.writer import write

__all__ = ["is_ped", "read", "write"]
