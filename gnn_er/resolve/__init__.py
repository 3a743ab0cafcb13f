"""From scored pairs to people: the assignment, the constraints, and what reviewers and identifiers settle."""
