from playwright.sync_api import expect

from tests.browser.driver import _FIND_MARK
from tests.browser.promises import in_app


def number(figure):
    return float(figure.inner_text().split()[0].replace(",", ""))


@in_app("07_hurricanes")
def test_following_the_repairs_and_dragging_the_landfall(app):
    lines = app.figure("Lines out").inner_text()
    expect(app.figure("Still out")).to_have_text(lines)
    assert number(app.figure("Energy lost")) > 0
    sentence = app.page.get_by_text("Transmission damage cuts off")
    expect(sentence).to_be_visible()
    expect(sentence).to_contain_text("US customers")
    with app.redrawing():
        app.slide("Day", 4)
    expect(app.figure("Still out")).not_to_have_text(lines)
    assert 0 < number(app.figure("Still out")) < int(lines)

    box, mouse = app.chart().bounding_box(), app.page.mouse
    mouse.move(*app.chart().evaluate(_FIND_MARK, {"handle": True}))
    mouse.down()
    mouse.move(box["x"] + 440, box["y"] + box["height"] - 15, steps=4)  # far out in the Gulf
    mouse.up()
    expect(app.figure("Lines out")).not_to_have_text(lines)
    assert number(app.figure("Lines out")) < int(lines) / 4

    x, _ = app.chart().evaluate(_FIND_MARK, {"handle": True})
    app.chart().press("ArrowLeft")
    app.page.wait_for_function(
        f"([el, x]) => ({_FIND_MARK})(el, {{handle: true}})[0] < x - 4", arg=[app.chart().element_handle(), x]
    )

    app.upload("Upload tracks", "far.csv", "storm,time,lat,lon,wind_kt\n<b>A,2020-01-01,-20,170,90\n")
    expect(app.page.locator(".gridlab .note")).to_contain_text("<b>A misses")
    expect(app.page.get_by_text("No transmission line fails")).to_be_visible()
    app.upload("Upload tracks", "cut.txt", "AL012020, A, 3,\n")
    expect(app.error).to_contain_text("should have 3 fixes")
