"""The network, in torch: encoder, scorer and refinement."""
