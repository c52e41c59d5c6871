"""Every view and folded section of every page draws, for every example."""

import panel as pn
import pytest

import gravcore
from dashboard import Workbench
from dashboard._shell import _PAGES
from gravcore.models._examples import EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_view_draws(example):
    bench = Workbench(gravcore.Project.example(example))
    for name in _PAGES:
        bench._open_page(name)
        assert bench._tab.error is None
        page = bench._pages[name]
        getattr(page.model, "cancel", lambda: None)()
        getattr(page.model, "wait", lambda: None)()
        for card in page._layout.select(pn.Card):
            card.collapsed = False
            assert bench._tab.error is None
        for view in page._view_makers():
            page._open_view(view)
            assert bench._tab.error is None
            assert "alert" not in page._notices.object
            assert page._stage.get_root().references()
