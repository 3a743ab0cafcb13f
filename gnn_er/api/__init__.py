"""The public verbs, one file each. They check their arguments and call down."""
