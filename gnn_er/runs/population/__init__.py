"""One family too large to hold, such as a national census: found, matched and merged in parts. See `docs/scale.md`."""
