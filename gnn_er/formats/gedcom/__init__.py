"""GEDCOM, the genealogists' format: any version in, and 5.5.1 and 7 out."""

from gnn_er.formats.gedcom.conflicts import with_conflicts
from gnn_er.formats.gedcom.output import NAMES, files
from gnn_er.formats.gedcom.reader import read, read_whole

__all__ = ["NAMES", "files", "read", "read_whole", "with_conflicts"]
