import numpy as np
import pytest
from PIL import Image, ImageDraw

import gravcore as gc

MESH = gc.Mesh.regular((0, 40, 0, 20), top=0, bottom=-30, shape=(60, 21, 80))


def drawn(folder, name, discs, **saving):
    picture = Image.new("RGB", (1600, 1200), "white")
    for (x, depth, radius), colour in discs:
        ImageDraw.Draw(picture).circle((40 * x, 40 * depth), 40 * radius, fill=colour)
    picture.resize((400, 300), Image.Resampling.LANCZOS).save(folder / name, **saving)
    return folder / name


@pytest.mark.parametrize(
    ("suffix", "saving"), [("png", {}), ("jpg", {"quality": 85}), ("jpg", {"quality": 40})]
)
def test_soft_edges_make_no_materials(tmp_path, suffix, saving):
    discs = [((10, 10, 7), "black"), ((30, 20, 6), "gray"), ((28, 7, 5), "red"), ((33, 8, 3), "blue")]
    sections = gc.read_sections([drawn(tmp_path, f"a.{suffix}", discs, **saving)])
    assert len(sections.colours) == 5
    density = sections.model(MESH, {"white": 0, "black": 1, "gray": 2, "red": 3, (0, 0, 255): 4})
    x, _, up = MESH.centers
    assert (np.hypot(x - 30, up + 20)[density == 2] < 6.4).all()
    assert MESH.volumes[density == 1].sum() == pytest.approx(np.pi * 49 * 20, rel=0.03)


def test_a_shape_grows_and_travels_between_sections(tmp_path):
    paths = [drawn(tmp_path, f"{k}.png", [(disc, "red")]) for k, disc in enumerate([(8, 10, 3), (30, 18, 7)])]
    density = gc.read_sections(paths).model(MESH, {"white": 0, "red": 500})
    assert set(density) == {0, 500}
    x, y, up = MESH.centers
    middle = (density > 0) & (np.abs(y - 10) < 0.1)
    assert (x[middle].mean(), up[middle].mean()) == pytest.approx((19, -14), abs=0.3)
    assert middle.sum() * 0.25 == pytest.approx(np.pi * 25, rel=0.05)


def test_a_colour_without_density_and_a_broken_picture_are_named(tmp_path, write):
    path = drawn(tmp_path, "a.png", [((8, 10, 3), "red")])
    with pytest.raises(gc.InputError, match="#ff0000"):
        gc.read_sections([path]).model(MESH, {"white": 0})
    with pytest.raises(gc.InputError, match=r"cut\.png"):
        gc.read_sections([write(path.read_bytes()[:300], "cut.png")])
