"""Search methods on the unit cube, and the adapters for pymoo and optuna."""
