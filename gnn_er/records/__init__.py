"""The things that reports are made of: mentions, names, dates, kinship terms, and our errors."""
