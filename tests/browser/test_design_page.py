from tests.browser.driver import App


def test_the_quadrant_slider_changes_stations_and_error_and_the_link(app, browser):
    app.click("Design")
    assert len(app.plot("Recovered")["stations"]["x"]) == 400
    error = app.plot("Error")["image"]["image"]
    app.slide("Quadrant size", 10)
    app.until(lambda: len(app.plot("Recovered")["stations"]["x"]) == 100)
    assert app.plot("Error")["image"]["image"] != error
    assert sum(app.plot("60 draws")["draws"]["top"]) == 60
    app.until(lambda: "quadrant=500" in app.page.url)
    student = App(browser, app.page.url)
    assert student.plot("Recovered")["stations"] == app.plot("Recovered")["stations"]
    student.page.context.close()


def test_drawing_a_no_go_area_and_playing_the_exercise(app):
    app.click("Design")
    app.click("Area and route")
    app.plot("Stations in")
    for corner in ((200, 200), (4000, 300), (300, 4000)):
        app.tap("Stations in", corner)
    app.click("No-go area")
    app.until(lambda: int(app.figure("Stations")) < 320)
    app.click("Hidden target")
    app.plot("Find the")
    app.tap("Find the", (4000, 4000))
    app.sees("Stations left: 24")
    app.choose("A click on the map", "Marks my guess")
    app.tap("Find the", (3000, 3000))
    app.click("Reveal")
    app.sees("You missed by")
