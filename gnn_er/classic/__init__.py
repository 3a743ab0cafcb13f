"""The methods that need no model and no labels, one module each. `docs/methods.md` compares them."""
