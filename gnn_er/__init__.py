"""Work out who is who across family reports."""
