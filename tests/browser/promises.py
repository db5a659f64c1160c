"""What every app promises."""

import re

from playwright.sync_api import expect

from tests.browser.driver import LAPTOP, PHONE

CASE = """function mpc = mine
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 30 0 0 0 1 1 0 230 1 1.1 0.9
           3 1 60 0 0 0 1 1 0 230 1 1.1 0.9; 4 1 10 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 100 0 0 0 1 100 1 150 0];
mpc.branch = [1 2 0 0.1 0 80 0 0 0 0 1 -360 360; 2 3 0 0.1 0 70 0 0 0 0 1 -360 360
              3 4 0 0.1 0 60 0 0 0 0 1 -360 360; 1 4 0 0.1 0 90 0 0 0 0 1 -360 360];
mpc.bus_name = {'<b>x</b>'; '=1+1'; 'Three'; 'Four'};
"""
PADDING = ("%" * 99 + "\n") * 110_000  # more than one message to the server can hold
LOWEST_CONTROL = "column => column.lastElementChild.getBoundingClientRect().bottom"
COLOURS = (
    "c => new Set(new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer)).size"
)
# The labels beside a chart's marks that pass its right edge.
CUT_TEXT = """(charts) => charts.filter((el) => el.offsetParent).flatMap((el) => {
  const view = el.vegaView, canvas = el.querySelector("canvas");
  const labels = (item) =>
    item.marktype === "text" && item.role === "mark" ? item.items : (item.items ?? []).flatMap(labels);
  const edge = canvas.offsetWidth - view.origin()[0] - view.padding().left;
  return labels(view.scenegraph().root).filter((label) => label.bounds.x2 > edge).map((label) => label.text);
})"""
COORDINATES = "bus,lat,lon\n1,32.5,-97.5\n2,32.5,-97.0\n3,33.0,-97.0\n4,33.0,-97.5\n"


def in_app(name):
    """Make a test of a function of an open app. Opening one is slow, so the same visit checks the promises."""

    def decorate(use):
        def test(visit):
            app = visit(name)
            app.settle()
            explains_itself_on_a_laptop_and_a_phone(app)
            use(app)
            app.resize(PHONE)
            names_a_bad_upload_and_takes_a_good_one(app, name)

        return test

    return decorate


def explains_itself_on_a_laptop_and_a_phone(app):
    box = app.chart().bounding_box()
    assert box["height"] > 200
    assert (
        max(box["y"] + box["height"], app.page.locator(".gridlab-controls").evaluate(LOWEST_CONTROL)) <= 768
    )
    assert app.page.evaluate("document.body.scrollWidth") <= 1366
    assert app.chart().locator("canvas").evaluate(COLOURS) > 20
    expect(app.meaning).to_contain_text(re.compile(r"\d.*\."))
    app.page.get_by_text("What the words mean").click()
    expect(app.page.locator(".terms p").nth(4)).to_be_visible()
    app.page.get_by_text("What the words mean").click()
    app.resize(PHONE)
    assert app.page.locator(".gridlab-chart").evaluate_all(CUT_TEXT) == []
    app.resize(LAPTOP)


def names_a_bad_upload_and_takes_a_good_one(app, name):
    app.upload("Upload grid", "<b>bad.m", CASE.replace("2 3 0 0.1", "2 9 0 0.1"))
    expect(app.error).to_contain_text("<b>bad.m")
    expect(app.error).to_contain_text("bus 9 is not in the bus table")
    expect(app.error).to_be_in_viewport()

    app.upload("Upload grid", "mine.m", PADDING * ("resistance" in name) + CASE)
    expect(app.error.filter(has_text="bad.m")).to_have_count(0)
    if re.search("tornado|harden|hurricane|worth", name):
        expect(app.error).to_contain_text("needs them. Press “Coordinates”")
    if app.page.get_by_role("button", name="Coordinates").count():
        with app.redrawing():
            app.upload("Coordinates", "mine.csv", COORDINATES)
    expect(app.error).to_have_count(0)
    expect(app.page.locator("select").first.locator("option:checked")).to_have_text("mine")

    if "harden" in name:  # at the opening budget, no line of this grid is affordable
        app.settle()
        app.choose("Exposure")
        app.upload("Upload costs", "costs.csv", "branch,cost\n1,1\n2,500\n")
        expect(app.figure("Lines hardened")).to_have_text("1")
    app.settle()
    table = app.download("return_levels.csv" if "worth" in name else None)
    assert len(table)
    if "tornado" in name:  # with no study the table is slow, so it is a job, like the comparison of methods
        expect(app.page.get_by_text("Done", exact=True)).to_have_count(2)
    if names := set(table.filter(like="_name").to_numpy().ravel()):
        assert names & {"'=1+1", "<b>x</b>"}
        assert "=1+1" not in names
    assert app.page.locator(".gridlab b").count() == 0
