"""CanRisk and BOADICEA pedigree files, from which the risk of breast, ovarian and prostate cancer is computed."""

from gnn_er.formats.canrisk.reader import read
from gnn_er.formats.canrisk.writer import NOTES, refused_people, write

__all__ = ["NOTES", "read", "refused_people", "write"]
