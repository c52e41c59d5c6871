import numpy as np
import pytest

import gravcore as gc


@pytest.fixture
def ensemble():
    return gc.PrismEnsemble(bodies=[gc.Prism((0, 100, 0, 200, -80, -20), density=400)], nodes=15)


@pytest.mark.parametrize("shape", ["prism", "sphere", "ellipsoid", "cylinder", "stack"])
def test_a_body_is_added_edited_copied_and_removed(ensemble, shape):
    alone = ensemble.observations.column("anomaly")
    ensemble.add(shape)
    ensemble.edit(1, easting=35, width=44, top=-9, density=-120)
    assert list(ensemble.table.loc[1, ["easting", "width", "top", "density"]]) == pytest.approx(
        [35, 44, -9, -120]
    )
    ensemble.duplicate(1)
    assert ensemble.table.loc[2, "easting"] > 35
    ensemble.remove(2)
    ensemble.remove(1)
    assert (ensemble.observations.column("anomaly") == alone).all()


def test_a_bad_edit_changes_nothing(ensemble):
    with pytest.raises(gc.InputError, match="width must be above zero"):
        ensemble.edit(0, width=-3)
    assert ensemble.bodies[0].bounds == (0, 100, 0, 200, -80, -20)


def test_noise_has_the_stated_size(ensemble):
    ensemble.nodes = 61
    clean = ensemble.observations.column("anomaly")
    ensemble.noise_percent = 2
    assert np.std(ensemble.observations.column("anomaly") - clean) == pytest.approx(
        0.02 * clean.max(), rel=0.05
    )


def test_the_step_example_reaches_the_inversion_with_its_truth():
    project = gc.Project.example("step")
    project.ensemble.param.update(noise_percent=0, nodes=101)
    data = project.inversion.observations
    assert data.column("anomaly").max() == pytest.approx(11.392, abs=1e-3)
    assert data.synthetic
    assert len(data.truth) == 3
    project.load_example("puebla")
    assert project.anomaly_map.source is project.survey
