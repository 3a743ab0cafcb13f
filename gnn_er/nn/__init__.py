"""The network, in torch. The two names in `__all__` are public, and take the graph of `gnn_er.to_graph`."""

from gnn_er.nn.public import Network, one_to_one

__all__ = ["Network", "one_to_one"]
