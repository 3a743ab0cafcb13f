"""Mapping work over threads, processes or a cluster; progress; memory."""
