"""The HTTP server behind `gnn-er serve`."""
