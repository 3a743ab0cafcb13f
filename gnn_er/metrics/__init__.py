"""Scores against labels, and their plots."""
