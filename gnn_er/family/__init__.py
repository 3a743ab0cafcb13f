"""The merged family: people, links, couples and facts. Every output is a view of it."""
