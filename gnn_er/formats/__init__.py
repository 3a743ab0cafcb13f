"""Readers and writers: a folder or a module for each file format. `read.py` turns any input into `Reports`."""
