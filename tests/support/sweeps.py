"""Sweeps too slow for every change. ``make test-exhaustive`` runs them in full."""

import os
import random

EXHAUSTIVE = os.environ.get("EXHAUSTIVE") == "true"


def sample(cases, count):
    """This many of the cases, the same at every run, or all of them in an exhaustive run."""
    return list(cases) if EXHAUSTIVE else random.Random(0).sample(list(cases), count)
