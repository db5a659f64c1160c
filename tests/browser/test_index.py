from playwright.sync_api import expect

from gridlab.paths import NOTEBOOKS


def test_the_index_gives_each_app_a_title_a_sentence_and_a_picture(visit):
    page = visit().page
    notebooks = sorted((NOTEBOOKS / "apps").glob("*.ipynb"))
    expect(page.locator("main a")).to_have_count(len(notebooks))
    for notebook in notebooks:
        card = page.locator(f"main a[href$='{notebook.name}']")
        assert "_" not in card.locator("h2").inner_text()
        assert card.locator("p").inner_text().endswith(".")
        assert card.locator("img").evaluate("image => image.naturalWidth") > 300
