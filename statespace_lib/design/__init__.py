"""Gains, closed loops, their margins, and the controller that goes on a chip."""
