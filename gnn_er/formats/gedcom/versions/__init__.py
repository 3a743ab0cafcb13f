"""A record of either version as GEDCOM 5.5.1 or 7."""
