"""Labelled families made by simulation, and networks made ambiguous on purpose."""
