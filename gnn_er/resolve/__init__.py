"""From scored pairs to people and their merged family."""
