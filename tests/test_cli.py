import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import gravcore as gc
from gravcore import cli


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)

    def run(line, *paths):
        monkeypatch.setattr(sys, "argv", ["gravcore", *line.split(), *map(str, paths)])
        with pytest.raises(SystemExit) as end, warnings.catch_warnings(action="default"):
            cli.main()
        return end.value.code, "".join(capsys.readouterr())

    return run


def test_reduce_grid_invert_and_convert(run, puebla):
    tie = "--set tie_reading=1473.99 --set tie_gravity=977927"
    assert (
        run(f"reduce --crs EPSG:32614 {tie} -o s.csv", puebla / "readings.csv", puebla / "g247.csv")[0] == 0
    )
    np.testing.assert_allclose(
        pd.read_csv("s.csv")["bouguer_anomaly"],
        pd.read_csv(puebla / "expected.csv")["bouguer_anomaly"],
        atol=0.005,
    )
    assert run("grid s.csv --spacing 400 --filter upward:height=100 -o g.tif")[0] == 0
    assert run("convert g.tif -o g.nc")[0] == 0
    assert -205 < float(gc.read_grid("g.nc").mean()) < -180
    assert (
        run(
            "invert s.csv --lower -600 --upper 600 --set trend=plane --set noise=3.5 --set layers=4 -o m.den"
        )[0]
        == 0
    )
    assert run("convert m.den --mesh m.msh -o m.csv")[0] == 0
    assert 0 < pd.read_csv("m.csv")["density"].max() <= 600


@pytest.mark.parametrize(
    "line",
    [
        "run nothing.gravcore",
        "run nothing",
        "grid nothing.csv -o a.tif",
        "reduce a.csv --set x=1 -o b.csv",
        "convert . -o a.tif",
    ],
)
def test_bad_input_is_one_line_and_a_failure(run, line):
    code, text = run(line)
    assert code == 1
    assert text.startswith("Error: ")
    assert text.count("\n") == 1


@pytest.mark.parametrize("command", ["serve", "run", "reduce", "grid", "invert", "convert"])
def test_help_has_examples(run, command):
    assert "Examples:" in run(f"{command} --help")[1]
