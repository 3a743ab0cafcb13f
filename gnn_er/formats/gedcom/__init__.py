"""GEDCOM, the genealogists' format: any version in, and 5.5.1 and 7 out."""

from gnn_er.formats.gedcom.originals.facts import recorded_facts
from gnn_er.formats.gedcom.reader import read, read_whole
from gnn_er.formats.gedcom.writer import NAMES, files

__all__ = ["NAMES", "files", "read", "read_whole", "recorded_facts"]
