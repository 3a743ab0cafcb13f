"""PED, the geneticists' format: family, individual, father, mother, sex and phenotype on each line."""

from gnn_er.formats.ped.reader import is_ped, read
from gnn_er.formats.ped.writer import ped_table, write, write_rows

__all__ = ["is_ped", "ped_table", "read", "write", "write_rows"]
