"""Checked input, display and files: what every other package builds on."""
