"""The linear model, and what can be asked of it."""
