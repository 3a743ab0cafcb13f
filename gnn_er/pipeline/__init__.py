"""The whole path from reports to people, and the public API over it."""
