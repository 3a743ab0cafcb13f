"""The records of several GEDCOM files as those of one, once we know who is who."""
