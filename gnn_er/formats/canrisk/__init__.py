"""CanRisk and BOADICEA pedigree files, from which the risk of breast, ovarian and prostate cancer is computed."""

from gnn_er.formats.canrisk.reader import read
from gnn_er.formats.canrisk.writer import NOTES, affected_left_out, refused_people, write

__all__ = ["NOTES", "affected_left_out", "read", "refused_people", "write"]
