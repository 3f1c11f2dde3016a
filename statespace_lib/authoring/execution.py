"""A Sphinx extension that runs the lessons side by side. MyST-NB would take them one by one."""

import logging
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path
from typing import Any

import nbformat
from myst_nb.core.execute import ExecutionError, create_client
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from ..core.cores import share_cores

__all__ = ["setup"]

# A container may see many cores, yet have memory for only a few kernels.
_MOST_KERNELS = 4
_running: dict[str, AsyncResult] = {}


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension with Sphinx."""
    app.connect("env-before-read-docs", _start)
    app.connect("source-read", _collect)
    return {"parallel_read_safe": False, "parallel_write_safe": True}


def _start(app: Sphinx, env: Any, to_read: list[str]) -> None:
    settings = env.mystnb_config.copy(execution_raise_on_error=True)
    if settings.execution_mode != "force" or settings.kernel_rgx_aliases:
        return
    lessons = [page for page in to_read if Path(env.doc2path(page)).suffix == ".ipynb"]
    # Later lessons take longer, and the cores finish together if the short ones come last.
    to_read[:] = [page for page in to_read if page not in lessons] + lessons[::-1]
    pool = ThreadPool(min(share_cores(), _MOST_KERNELS))
    for page in lessons[::-1]:
        _running[page] = pool.apply_async(_executed, (str(env.doc2path(page)), settings))
    pool.close()


def _executed(path: str, settings: Any) -> str:
    notebook = nbformat.read(path, as_version=4)
    own = notebook.metadata.get("mystnb", {})
    with create_client(notebook, path, settings.copy(**own), logging.getLogger(__name__)):
        notebook.metadata["mystnb"] = {**own, "execution_mode": "off"}
        return nbformat.writes(notebook)


def _collect(app: Sphinx, page: str, source: list[str]) -> None:
    try:
        if page in _running:
            source[0] = _running.pop(page).get()
    except ExecutionError as error:
        raise SphinxError(f"{page} failed.\n{error.__cause__}") from None
