import io

import gravcore as gc


def test_a_filter_chain_and_the_euler_window(app):
    app.example("Ore body and basin (synthetic)")
    app.click("Maps")
    gradient = app.plot("Horizontal gradient")["image"]["image"]
    app.choose("Add a filter", "Upward continuation")
    assert app.plot("Horizontal gradient → Upward continuation")["image"]["image"] != gradient
    app.page.get_by_role("button", name="↑").nth(1).click()
    app.plot("Upward continuation → Horizontal gradient")
    app.page.get_by_role("checkbox").nth(1).uncheck()
    app.until(lambda: app.plots().get("Horizontal gradient", {}).get("image", {}).get("image") == gradient)
    app.click("Euler depths")
    solutions = app.plot("Euler solutions")["euler"]
    app.slide("Euler window", 4)
    app.until(lambda: app.plot("Euler solutions")["euler"] != solutions)


def test_a_grid_in_degrees_is_uploaded_and_exported(app, shared):
    app.click("Maps")
    app.unfold("Data")
    app.upload(shared / "grids" / "gmt_pixel.nc", prompt="a grid")
    app.until(lambda: int(app.figure("Grid").split()[0]) > 250)
    app.unfold("Download")
    assert gc.read_grid(io.BytesIO(app.download("Grid"))).attrs["crs"] == "EPSG:32607"
