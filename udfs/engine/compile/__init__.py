"""What is worked out before a run: the areas behind references, the outputs, and the formulas that feed them."""
