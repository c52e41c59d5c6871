"""Serving the workbench."""

import threading
from functools import cache

import panel as pn

from gravcore.models._warm_up import warm_up

from ._shell import Workbench
from ._style import extension


@cache
def _warm_up_once() -> None:
    threading.Thread(target=warm_up, name="gravcore-warm-up", daemon=True).start()


def new_tab() -> pn.viewable.Viewable:
    """The app for one browser tab, with models of its own."""
    extension()
    layout = Workbench().__panel__()
    _warm_up_once()
    return layout


def serve(*, port: int, show: bool) -> None:
    """Serve the app at ``/`` to this computer alone, until interrupted."""
    _warm_up_once()
    pn.serve(
        {"/": new_tab},
        port=port,
        address="localhost",
        websocket_origin=[f"localhost:{port}", f"127.0.0.1:{port}"],
        title="GravCore",
        show=show,
    )
