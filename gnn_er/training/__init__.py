"""Fitting a model to labelled reports, and exporting it."""
