"""GEDCOM, the genealogists' format: any version in, and 5.5.1 out."""

from gnn_er.formats.gedcom.reader import read
from gnn_er.formats.gedcom.writer import write

__all__ = ["read", "write"]
