"""From scored pairs to people, and from people to the merged family, its pedigree and its conflicts."""
