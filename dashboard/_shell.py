"""The header, and the pages under it."""

from typing import Any
from urllib.parse import urlencode

import panel as pn

from gravcore._i18n import tr
from gravcore.models._examples import EXAMPLES
from gravcore.models._project import Project
from gravcore.models._scene_link import apply_scene

from . import _style as style
from ._page import Page
from ._tab import Tab
from .pages._design import DesignPage
from .pages._inversion import InversionPage
from .pages._maps import MapsPage
from .pages._model import ModelPage
from .pages._profile import ProfilePage
from .pages._survey import SurveyPage
from .pages._terrain import TerrainPage

# Each page, by the project's attribute that it shows. Terrain is a second page for the survey.
_PAGES: dict[str, type[Page]] = {
    "ensemble": ModelPage,
    "design": DesignPage,
    "survey": SurveyPage,
    "terrain": TerrainPage,
    "anomaly_map": MapsPage,
    "profile": ProfilePage,
    "inversion": InversionPage,
}
_BUSY = f"""
:host {{ background: {style.NAVY}; }}
:host(.busy) {{
  background: linear-gradient(90deg, {style.NAVY}, {style.ORANGE}, {style.NAVY}) 0 0 / 50% 100%;
  animation: slide 1.2s linear infinite;
}}
@keyframes slide {{ to {{ background-position: 100% 0; }} }}"""


class Workbench:
    """The whole app for a project; by default, the first example."""

    def __init__(self, project: Project | None = None) -> None:
        self._tab = Tab(self)
        with self._tab.guarded():
            self.project = project or Project.example()
        self._pages: dict[str, Page] = {}
        self._shown = "survey"
        self._body = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0"})
        self._busy = pn.Spacer(height=3, sizing_mode="stretch_width", stylesheets=[_BUSY])
        size: dict[str, Any] = (
            {"sizing_mode": "stretch_both"}
            if self._tab.served
            else {"sizing_mode": "stretch_width", "height": 750}
        )
        self._layout = pn.Column(self._header(), self._busy, self._body, styles=style.ROOT, **size)
        self._location = pn.state.location if self._tab.served else None
        with self._tab.guarded():
            self._open_link()
        self._tab.draw_now()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self._layout._repr_mimebundle_(include, exclude)

    def _header(self) -> pn.Row:
        brand = pn.pane.HTML(
            f'<b style="font-size:19px;color:white">Grav<span style="color:{style.ORANGE}">Core</span></b>',
            width=120,
            margin=(0, 18),
            align="center",
        )
        self._navigation = pn.widgets.RadioButtonGroup(
            options={tr(page._TITLE): name for name, page in _PAGES.items()},
            stylesheets=[style.NAVIGATION],
            margin=0,
        )
        self._navigation.param.watch(lambda event: self._open_page(event.new), "value")
        self._examples = pn.widgets.Select(
            options={
                tr("Open an example…"): "",
                **{tr(example.title): name for name, example in EXAMPLES.items()},
            },
            width=190,
            align="center",
            margin=(0, 10),
            stylesheets=[style.CONTROL],
        )
        self._examples.param.watch(lambda event: self._open_example(event.new), "value")
        return pn.Row(
            brand, self._navigation, pn.layout.HSpacer(), self._examples,
            sizing_mode="stretch_width", height=46, styles={"background": style.NAVY},
        )  # fmt: skip

    def _open_link(self) -> None:
        arguments = pn.state.session_args if self._tab.served else {}
        query = {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
        if query.get("page") in _PAGES:
            self._shown = query["page"]
        if self._shown == "design":
            page = self._page()
            page._shown = query["view"] if query.get("view") in page._view_makers() else page._shown
            apply_scene(self.project.design, query)

    def _open_page(self, name: str) -> None:
        if name != self._shown:
            self._tab.submit(lambda: setattr(self, "_shown", name), "page")

    def _open_example(self, name: str) -> None:
        if name:
            self._tab.submit(lambda: self._load_example(name), "example")

    def _load_example(self, name: str) -> None:
        self.project.load_example(name)
        self._shown = EXAMPLES[name].page

    def _page(self) -> Page:
        if self._shown not in self._pages:
            model = getattr(self.project, "survey" if self._shown == "terrain" else self._shown)
            self._pages[self._shown] = _PAGES[self._shown](model, _tab=self._tab, _project=self.project)
        return self._pages[self._shown]

    def _prepare(self) -> None:
        self._page()._prepare()

    def _draw(self) -> None:
        page = self._page()
        page._draw()
        if self._body.objects != [page._layout]:
            self._body.objects = [page._layout]
        if self._tab.settled:
            self._navigation.value, self._examples.value = self._shown, ""
            if self._location is not None:
                self._location.search = "?" + urlencode({"page": self._shown} | page._query())

    def _show_busy(self, busy: bool) -> None:
        self._busy.css_classes = ["busy"] if busy else []
