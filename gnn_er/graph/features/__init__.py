"""The evidence on each pair of mentions, as numbers. `layout.py` gathers it."""
