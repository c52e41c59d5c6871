"""One printable page for a whole project."""

import hashlib
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import param
import xarray as xr

from .. import _checks as check
from .._crs import crs_name
from .._errors import InputError, collect_warnings, listing
from .._files import write_atomically
from .._i18n import LANGUAGES, mark, retranslated, tr, use_language
from ..design._area import Area
from ..forward._fields import FIELD_UNITS
from ..forward._slices import model_section, strongest_line
from ..maps._grid import make_grid
from ..maps._relief import colour_limits, thinned
from ..models import _settings as setting
from ..models._anomaly_map import AnomalyMap
from ..models._base import Model
from ..models._body_table import body_rows
from ..models._columns import BODY_COLUMNS, CAUSES, COLUMNS, MATERIAL_COLUMNS, RUN_COLUMNS
from ..models._filter_chain import FILTER_KINDS
from ..models._grid_design import GridDesign
from ..models._inversion import Inversion
from ..models._prism_ensemble import PrismEnsemble
from ..models._profile_model import ProfileModel
from ..models._project import Project
from ..models._survey import Survey
from ..models._survey_files import FILE_ROLES
from . import _formulas as formulas
from ._canvas import figure_bytes, map_axes, new_figure
from ._html import html_image, html_page, html_table, tag
from ._map_figure import colours_for, draw_grid
from ._profile_figure import profile_figure

_MOST_ROWS = 400
_STATION_COLUMNS = (
    "station",
    "easting",
    "northing",
    "upward",
    "gravity",
    "sigma",
    "free_air_anomaly",
    "bouguer_anomaly",
    "terrain_correction",
    "complete_bouguer_anomaly",
    "total_field",
    "anomaly",
    "cause",
    "enabled",
)
_GRAVITY = (
    "anomaly",
    "density",
    "normal",
    "free_air",
    "bouguer",
    "atmosphere",
    "height_error",
    "tie_reading",
    "tie_gravity",
)


def write_report(project: Project, path: str | os.PathLike[str], *, language: str = "en") -> None:
    """One self-contained HTML file, in "en" or "es": the data, each step's settings and formula, figures and warnings."""
    with use_language(check.choice(language, LANGUAGES, "language")):
        write_atomically(path, report_bytes(project))


def report_bytes(project: Project) -> bytes:
    used = project._used()
    chapters: list[tuple[str, Any, bool, Callable[[Any], Iterator[str]]]] = [
        (tr("Model"), project.ensemble, "ensemble" in used, _model),
        (tr("Design"), project.design, "design" in used, _design),
        (tr("Survey"), project.survey, bool(project.survey._files), _survey),
        (tr("Maps"), project.anomaly_map, True, _maps),
        (tr("Profile"), project._profile, "profile" in used, _profile),
        (tr("Inversion"), project.inversion, bool(project.inversion.runs), _inversion),
    ]
    parts = [tag("p", time.strftime("%Y-%m-%d"))]
    for title, model, wanted, chapter in chapters:
        if wanted:
            parts.append(tag("h2", title))
            with collect_warnings():
                try:
                    parts += [
                        *chapter(model),
                        *(tag("p", retranslated(text), "warning") for text in model.warnings),
                    ]
                except InputError as error:
                    parts.append(tag("p", retranslated(error), "warning"))
    return html_page(tr("GravCore report"), parts)


def _cell(value: Any, digits: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return tr("yes") if value else tr("no")
    if isinstance(value, float):
        return (
            ""
            if math.isnan(value)
            else f"{value:.6g}"
            if digits is None and abs(value) < 1e5
            else f"{value:.{2 if digits is None else digits}f}"
        )
    return str(value)


def _table(table: pd.DataFrame, **headings: str) -> str:
    known = COLUMNS | MATERIAL_COLUMNS | {name: (text, None) for name, text in headings.items()}
    digits = [known.get(name, ("", None))[1] for name in table]
    rows = (
        [_cell(*pair) for pair in zip(row, digits, strict=True)]
        for row in table.head(_MOST_ROWS).itertuples(index=False)
    )
    more = (
        tag("p", tr("The first {shown:,} of {count:,} rows.", shown=_MOST_ROWS, count=len(table)))
        if len(table) > _MOST_ROWS
        else ""
    )
    return html_table([tr(known[name][0]) if name in known else name for name in table], rows) + more


def _settings(model: Model, names: Iterable[str]) -> str:
    rows = []
    for name in names:
        value = (
            setting.words_for(model, name)
            if isinstance(model.param[name], param.Selector)
            else model.in_effect(name)
        )
        rows += [] if value is None else [(tr(str(model.param[name].label)), _cell(value))]
    return html_table([tr("Setting"), tr("Value")], rows)


def _grids(*maps: tuple[xr.DataArray, str]) -> str:
    figure = new_figure(4.8 * len(maps), 4.4)
    for axes, (grid, title) in zip(figure.subplots(1, len(maps), squeeze=False)[0], maps, strict=True):
        draw_grid(axes, thinned(grid, 800), title)
    return html_image(figure_bytes(figure), maps[0][1])


def _stations(table: pd.DataFrame, unit: str, **columns: str) -> str:
    figure, few = new_figure(4.8 * len(columns), 4.4), table.iloc[:: 1 + len(table) // 20_000]
    for axes, (name, title) in zip(
        figure.subplots(1, len(columns), squeeze=False)[0], columns.items(), strict=True
    ):
        marks = map_axes(axes, title).scatter(
            few["easting"],
            few["northing"],
            min(30, 20_000 / len(few)),
            few[name],
            linewidths=0,
            **colours_for(colour_limits(few[name])),
        )
        figure.colorbar(marks, ax=axes, label=unit, fraction=0.045)
    return html_image(figure_bytes(figure), ", ".join(columns.values()))


def _synthetic(flag: bool) -> str:
    return tag("p", tr("Synthetic data"), "warning") if flag else ""


def _model(model: PrismEnsemble) -> Iterator[str]:
    data = model.observations
    yield _synthetic(True) + tag("p", formulas.FORWARD, "formula")
    yield _table(
        body_rows(model.bodies).dropna(axis=1, how="all"),
        **{name: text for name, (text, _) in BODY_COLUMNS.items()},
    )
    yield _settings(
        model,
        (
            "field",
            "noise_percent",
            "height",
            *(("intensity", "inclination", "declination") if data.unit == "nT" else ()),
        ),
    )
    yield (
        _stations(data.table, data.unit, anomaly=tr(data.quantity))
        if data.grid is None
        else _grids((data.grid.assign_attrs(units=data.unit), tr(data.quantity)))
    )


def _design(design: GridDesign) -> Iterator[str]:
    yield _synthetic(True) + _settings(
        design,
        (
            "target",
            "field",
            "layout",
            "quadrant",
            "points",
            "noise",
            "height_error",
            "uncertainty",
            "product",
            "minutes",
            "speed",
            "seed",
        ),
    )
    yield _grids(
        (design.true_map, tr("True field")),
        (design.recovered_map, tr("Recovered from the stations")),
        (design.error_map, tr("Error")),
    )
    facts = {tr("Stations"): str(len(design.stations)), tr("Field time (h)"): f"{design.hours:.1f}"}
    if (spread := design.spread) is not None:
        facts[tr("Largest error") + " (5, 50, 95 %)"] = (
            ", ".join(f"{value:.3g}" for value in spread["max_error"].quantile([0.05, 0.5, 0.95]))
            + f" {design.observations.unit}"
        )
        facts[tr("Chance of detection")] = f"{spread['detected'].mean():.0%}. {design._criterion()}"
    yield html_table([tr("Quantity"), tr("Value")], facts.items())


def _survey(survey: Survey) -> Iterator[str]:
    yield _synthetic(survey._synthetic)
    yield html_table(
        [tr("File"), tr("It holds"), "SHA-256"],
        [
            (
                file.source.name,
                tr(FILE_ROLES[file.role]),
                hashlib.sha256(file.source.content).hexdigest()[:16],
            )
            for file in survey._files
        ],
    )
    names = [
        *(
            ("tide", "drift", "drift_degree", "find_tares", "solve_scale")
            if survey.kind == "readings"
            else ()
        ),
        *(_GRAVITY if survey.reducible else ()),
        *(("terrain_radius", "terrain_heights", "curvature", "sea", "isostasy") if survey._dems else ()),
        *(
            (
                "quality",
                "despike",
                "diurnal_method",
                "diurnal_reference",
                "levelling",
                "inclination",
                "declination",
            )
            if survey.kind == "magnetics"
            else ()
        ),
    ]
    yield _settings(survey, names) if names else ""
    yield html_table([tr("Datums"), "mGal"], survey.datums.items()) if survey.datums else ""
    known = formulas.SURVEY_FORMULAS | {
        "free_air_correction": formulas.FREE_AIR[survey.free_air],
        "bouguer_correction": formulas.BOUGUER[survey.bouguer],
    }
    steps = [
        (tr(step.step), tr(known.get(step.column, "")), f"{step.low:.3f}", f"{step.high:.3f}", step.unit)
        for step in survey.steps.itertuples()
    ]
    yield html_table([tr("Step"), tr("Formula"), tr("Lowest"), tr("Highest"), tr("Unit")], steps)
    if (fit := survey.adjustment) and fit.degrees_of_freedom:
        yield tag(
            "p",
            f"{tr('χ² test')}: {fit.chi_square:.1f} / {fit.degrees_of_freedom}, {tr('passes') if fit.passes else tr('fails')}",
        )
    with suppress(InputError):
        data = survey.observations
        yield tag("p", f"{tr('CRS')}: {crs_name(data.crs)}") + _stations(
            data.table, data.unit, anomaly=tr(data.quantity)
        )
    if survey._dems:
        yield _grids(*zip(survey.terrain_maps(), (tr("Ground"), tr("Terrain correction")), strict=True))
    stations = survey.stations[[name for name in _STATION_COLUMNS if name in survey.stations]].replace(
        {"cause": {name: tr(text) for name, text in CAUSES.items()}}
    )
    yield _table(stations, **({"anomaly": mark("Anomaly (nT)")} if survey.kind == "magnetics" else {}))


def _maps(maps: AnomalyMap) -> Iterator[str]:
    yield _synthetic(maps.observations.synthetic)
    gridded = maps._data().grid is None
    own = {
        "kriging": ("variogram", "fit_nugget", "nugget"),
        "minimum_curvature": ("smoothing",),
        "equivalent_sources": ("source_depth", "damping"),
    }[maps.method]
    regional = {"upward": ("regional_height",), "band": ("longest", "shortest"), None: ()}.get(
        maps.regional, ("robust",)
    )
    yield _settings(
        maps, (*(("method", *own) if gridded else ()), "spacing", "regional", *regional, "height")
    )
    yield tag("p", formulas.GRIDDING[maps.method], "formula") if gridded else ""
    kinds = [(FILTER_KINDS[step.kind], step) for step in maps.filters if step.enabled]
    rows = [
        (
            tr(kind.title),
            formulas.FILTERS[step.kind],
            ", ".join(f"{tr(kind.arguments[name])} {value:g}" for name, value in step.arguments.items()),
        )
        for kind, step in kinds
    ]
    yield html_table([tr("Step"), tr("Formula"), tr("Setting")], rows) if rows else ""
    yield _grids(*((maps.map(name), maps.title(name)) for name in ("residual", "filtered")))
    yield (
        tag("h3", tr("Euler depths"))
        + tag("p", formulas.EULER, "formula")
        + _settings(maps, ("structural_index", "window", "max_error_percent", "cluster_size"))
    )
    clusters = maps.euler.groupby("cluster")
    yield _table(clusters.median().assign(count=clusters.size()).head(12), count=mark("Solutions"))
    if maps.criteria:
        yield tag("h3", tr("Zoning")) + html_table(
            [tr("Map"), tr("Thresholds")],
            [(maps.title(name), listing(limits)) for name, limits in maps.criteria],
        )
        yield _grids((maps.zones(), tr("Zones"))) + _table(
            maps.zone_table(),
            zone=mark("Class"),
            name=mark("Name"),
            area=mark("Area (m²)"),
            share=mark("Share"),
        )


def _profile(profile: ProfileModel) -> Iterator[str]:
    magnetic = (
        ("background_susceptibility", "azimuth", "intensity", "inclination", "declination", "sensor_height")
        if "magnetic" in profile.rms
        else ()
    )
    yield tag("p", formulas.PROFILE, "formula") + _settings(
        profile, ("background_density", "regional", *magnetic)
    )
    yield html_image(figure_bytes(profile_figure(profile)), tr("Profile"))
    yield _table(profile.table.dropna(axis=1, how="all"), name=mark("Name"), strike=mark("Strike length (m)"))


def _inversion(inversion: Inversion) -> Iterator[str]:
    run = inversion.runs[-1]
    result, mesh = run.result, run.result.mesh
    yield _synthetic(run.data.synthetic)
    if inversion.out_of_date:
        yield tag("p", tr("The settings below have changed since this model was made."), "warning")
    schedule = (
        ("initial_temperature", "cooling_rate", "temperatures", "sweeps", "seed")
        if inversion.method in ("annealing", "hybrid")
        else ()
    )
    yield tag(
        "p",
        "m ∝ Gᵀ d" if inversion.method == "backprojection" else formulas.INVERSION[inversion.regularization],
        "formula",
    )
    yield _settings(
        inversion,
        (
            "method",
            "regularization",
            "lower",
            "upper",
            "noise",
            "trend",
            "cell_size",
            "layers",
            "top",
            "thickness",
            *schedule,
        ),
    )
    yield _table(inversion.comparison(), **{name: text for name, (text, _) in RUN_COLUMNS.items()})
    (path, height), (x, y), limits = (
        strongest_line(mesh, result.density),
        Area(mesh.region).nodes(200),
        colour_limits(result.density, diverging=True),
    )
    figure = new_figure(10, 4.4)
    plan, section = figure.subplots(1, 2)
    level = make_grid(mesh.sample(result.density, x, y[:, None], height), x, y)
    draw_grid(
        plan,
        level.assign_attrs(units="kg/m³"),
        tr("{quantity} at a height of {height:,.0f} m", quantity=tr("Density contrast"), height=height),
        limits,
    )
    plan.plot(*np.transpose(path), "k--", linewidth=0.8)
    draw_grid(
        section, model_section(mesh, result.density, path).assign_attrs(units="kg/m³"), tr("Section"), limits
    )
    section.set(xlabel=tr("Distance along the line (m)"), ylabel=tr("Height (m)"))
    yield html_image(figure_bytes(figure), tr("Density contrast"))
    fit = run.data.table.assign(observed=result._data.values[0], residual=result._residual[0])
    yield _stations(
        fit, FIELD_UNITS[result._data.fields[0]], observed=tr("Observed"), residual=tr("Residual")
    )
    if (ensemble := inversion.uncertainty.ensemble) is not None:
        yield tag("h3", tr("Uncertainty")) + _settings(inversion.uncertainty, ("members", "threshold"))
        yield _table(
            inversion.uncertainty.intervals(),
            name=mark("Quantity"),
            low=mark("5 %"),
            median=mark("Median"),
            high=mark("95 %"),
        )
        yield tag(
            "p",
            tr(
                "The data decide the densities down to about {depth} m.",
                depth=f"{ensemble.depth_of_investigation:,.0f}",
            ),
        )
