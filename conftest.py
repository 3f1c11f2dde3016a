"""Settings shared by the unit tests, the docstring examples and the lessons."""

import matplotlib
import numpy as np
import pytest
import sympy as sp

import statespace_lib as ss

matplotlib.use("Agg")


@pytest.fixture(autouse=True, scope="session")
def _names_for_docstring_examples(doctest_namespace):
    doctest_namespace.update(np=np, sp=sp, ss=ss)


def pytest_collectstart(collector):
    # Lessons store text and LaTeX only: figures and labs are drawn again at every build.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "image/svg+xml")
