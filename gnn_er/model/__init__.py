"""A trained model as it is stored and run, with no need of torch."""
