"""The review page: the merged family to look at, and the doubtful pairs to decide."""
