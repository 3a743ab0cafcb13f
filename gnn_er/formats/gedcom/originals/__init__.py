"""The input trees' own records: the facts that they state, and their lines in the merged file."""
