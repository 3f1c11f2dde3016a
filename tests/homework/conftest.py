import pytest

from statespace_lib.cli import main


@pytest.fixture(scope="module")
def built(request, tmp_path_factory):
    """A folder with the sets that the test file lists in SETS, built with a course key."""
    out = tmp_path_factory.mktemp("sets")
    options = ["--out", str(out), "--key", "autumn term"]
    assert main(["homework", "build", *request.module.SETS, *options]) == 0
    return out
