"""The report's chapter for each model."""

import hashlib
import textwrap
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .._crs import crs_name
from .._errors import InputError, listing
from .._i18n import mark, tr
from .._rounding import significant
from ..design._area import Area
from ..forward._fields import FIELD_UNITS
from ..forward._slices import model_section, strongest_line
from ..maps._grid import make_grid
from ..maps._relief import colour_limits
from ..models._anomaly_map import AnomalyMap
from ..models._body_table import body_rows
from ..models._columns import BODY_COLUMNS, CAUSES, RUN_COLUMNS
from ..models._filter_chain import FILTER_KINDS
from ..models._grid_design import GridDesign
from ..models._inversion import Inversion
from ..models._prism_ensemble import PrismEnsemble
from ..models._profile_model import ProfileModel
from ..models._survey import Survey
from ..models._survey_files import FILE_ROLES
from . import _formulas as formulas
from ._canvas import figure_bytes, new_figure
from ._html import html_image, html_table, tag
from ._map_figure import draw_grid
from ._pieces import data_table, grid_figures, settings_table, station_figures, synthetic_note
from ._profile_figure import profile_figure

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


def model_chapter(model: PrismEnsemble) -> Iterator[str]:
    data = model.observations
    yield synthetic_note(True) + tag("p", formulas.FORWARD, "formula")
    yield data_table(
        body_rows(model.bodies).dropna(axis=1, how="all"),
        **{name: text for name, (text, _) in BODY_COLUMNS.items()},
    )
    yield settings_table(
        model,
        (
            "field",
            "noise_percent",
            "height",
            *(("intensity", "inclination", "declination") if data.unit == "nT" else ()),
        ),
    )
    yield (
        station_figures(data.table, data.unit, anomaly=tr(data.quantity))
        if data.grid is None
        else grid_figures((data.grid.assign_attrs(units=data.unit), tr(data.quantity)))
    )


def design_chapter(design: GridDesign) -> Iterator[str]:
    yield synthetic_note(True) + settings_table(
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
    yield grid_figures(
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


def survey_chapter(survey: Survey) -> Iterator[str]:
    yield synthetic_note(survey._synthetic)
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
    yield settings_table(survey, names) if names else ""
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
        verdict = tr("passes") if fit.passes else tr("fails")
        yield tag("p", tr("χ² test") + f": {fit.chi_square:.1f} / {fit.degrees_of_freedom}, {verdict}")
    with suppress(InputError):
        data = survey.observations
        yield tag("p", f"{tr('CRS')}: {crs_name(data.crs)}") + station_figures(
            data.table, data.unit, anomaly=tr(data.quantity)
        )
    if survey._dems:
        yield grid_figures(*zip(survey.terrain_maps(), (tr("Ground"), tr("Terrain correction")), strict=True))
    stations = survey.stations[[name for name in _STATION_COLUMNS if name in survey.stations]].replace(
        {"cause": {name: tr(text) for name, text in CAUSES.items()}}
    )
    yield data_table(stations, **({"anomaly": mark("Anomaly (nT)")} if survey.kind == "magnetics" else {}))


def maps_chapter(maps: AnomalyMap) -> Iterator[str]:
    yield synthetic_note(maps.observations.synthetic)
    gridded = maps._data().grid is None
    own = {
        "kriging": ("variogram", "fit_nugget", "nugget"),
        "minimum_curvature": ("smoothing",),
        "equivalent_sources": ("source_depth", "damping"),
    }[maps.method]
    regional = {"upward": ("regional_height",), "band": ("longest", "shortest"), None: ()}.get(
        maps.regional, ("robust",)
    )
    yield settings_table(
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
    yield grid_figures(*((maps.map(name), maps.title(name)) for name in ("residual", "filtered")))
    yield (
        tag("h3", tr("Euler depths"))
        + tag("p", formulas.EULER, "formula")
        + settings_table(maps, ("structural_index", "window", "max_error_percent", "cluster_size"))
    )
    clusters = maps.euler.groupby("cluster")
    yield data_table(clusters.median().assign(count=clusters.size()).head(12), count=mark("Solutions"))
    if maps.criteria:
        yield tag("h3", tr("Zoning")) + html_table(
            [tr("Map"), tr("Thresholds")],
            [(maps.title(name), listing(limits)) for name, limits in maps.criteria],
        )
        yield grid_figures((maps.zones(), tr("Zones"))) + data_table(
            maps.zone_table(),
            zone=mark("Class"),
            name=mark("Name"),
            area=mark("Area (m²)"),
            share=mark("Share"),
        )


def profile_chapter(profile: ProfileModel) -> Iterator[str]:
    magnetic = (
        ("background_susceptibility", "azimuth", "intensity", "inclination", "declination", "sensor_height")
        if "magnetic" in profile.rms
        else ()
    )
    yield tag("p", formulas.PROFILE, "formula") + settings_table(
        profile, ("background_density", "regional", *magnetic)
    )
    yield html_image(figure_bytes(profile_figure(profile)), tr("Profile"))
    yield data_table(
        profile.table.dropna(axis=1, how="all"), name=mark("Name"), strike=mark("Strike length (m)")
    )


def inversion_chapter(inversion: Inversion) -> Iterator[str]:
    run = inversion.runs[-1]
    result, mesh = run.result, run.result.mesh
    yield synthetic_note(run.data.synthetic)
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
    yield settings_table(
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
    yield data_table(inversion.comparison(), **{name: text for name, (text, _) in RUN_COLUMNS.items()})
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
        textwrap.fill(
            tr("{quantity} at a height of {height:,.0f} m", quantity=tr("Density contrast"), height=height),
            24,
        ),
        limits,
    )
    plan.plot(*np.transpose(path), "k--", linewidth=0.8)
    draw_grid(
        section, model_section(mesh, result.density, path).assign_attrs(units="kg/m³"), tr("Section"), limits
    )
    section.set(xlabel=tr("Distance along the line (m)"), ylabel=tr("Height (m)"))
    yield html_image(figure_bytes(figure), tr("Density contrast"))
    fit = run.data.table.assign(observed=result._data.values[0], residual=result._residual[0])
    yield station_figures(
        fit, FIELD_UNITS[result._data.fields[0]], observed=tr("Observed"), residual=tr("Residual")
    )
    if (ensemble := inversion.uncertainty.ensemble) is not None:
        yield tag("h3", tr("Uncertainty")) + settings_table(inversion.uncertainty, ("members", "threshold"))
        yield data_table(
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
                depth=format(significant(ensemble.depth_of_investigation, 2), ",.0f"),
            ),
        )
