"""Which pairs of mentions the network judges: all pairs or blocking, and then the screen."""
