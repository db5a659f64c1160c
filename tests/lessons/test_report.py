"""The report's folder and pages, from notebooks whose outputs are made up here: no kernel starts."""

import base64
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import vl_convert
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from playwright.sync_api import sync_playwright

from gridlab import InputError
from gridlab.lessons import catalogue, prose, record, report, summary
from tests.lessons.notebooks import contents, write_lesson

WIDGET = {"application/vnd.jupyter.widget-view+json": {"model_id": "0"}, "text/plain": "Panel(children=)"}


def output(data, tags=(), **metadata):
    shown = new_output("display_data", data, metadata=metadata)
    return new_code_cell("show()", outputs=[shown], metadata={"tags": list(tags)})


def table(name, csv="a\n1\n"):
    return output({"text/plain": name, record.TABLE_MIME: {"name": name, "csv": csv}})


@pytest.fixture
def out(tmp_path):
    return tmp_path / "report"


@pytest.fixture
def add(tmp_path, out):
    def add(name, *cells, **parameters):
        lesson = catalogue.read(write_lesson(tmp_path / f"{name}.ipynb"))
        lesson.notebook.cells += cells
        lesson.notebook.metadata["papermill"] = {"duration": 1.0}
        report.prepare(out, [lesson])
        report.add(out, lesson, lesson.notebook, summary.summarise(lesson, parameters, lesson.notebook))
        return out / name / f"{name}.html"

    return add


def test_a_new_run_drops_stale_tables_and_keeps_the_user_s_files(add, out):
    add("a", table("old"))
    (out / "a" / "mine.csv").write_text("notes")
    add("a", table("new", "name\nKoç\n"))
    files = contents(out)
    assert set(files) == {"index.html", "a/a.html", "a/a.ipynb", "a/summary.json", "a/new.csv", "a/mine.csv"}
    assert files["a/new.csv"] == "name\nKoç\n".encode("utf-8-sig")


def test_a_failure_while_replacing_results_puts_the_old_ones_back(add, out, monkeypatch):
    add("a", table("old"))
    before, rename = contents(out), Path.rename

    def refuse_the_new(path, target):
        if path.name == "new":
            raise PermissionError(13, "Access is denied", str(target))
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refuse_the_new)
    with pytest.raises(PermissionError):
        add("a", table("new"))
    assert contents(out) == before


@pytest.mark.parametrize("file", ["index.html", "a/a.ipynb", "a/summary.json", "a"])
def test_what_is_not_a_result_is_never_replaced(add, out, file):
    (out / file).parent.mkdir(parents=True)
    (out / file).write_text("{}")
    with pytest.raises(InputError, match="another --out"):
        add("a")
    assert contents(out) == {file: b"{}"}


def test_a_name_recorded_twice_is_refused(add):
    with pytest.raises(InputError, match="two tables are named 'Lines'"):
        add("a", table("lines"), table("Lines"))
    with pytest.raises(InputError, match="two figures are named 'mw'"):
        add("a", output({record.FIGURES_MIME: {"mw": 1}}), output({record.FIGURES_MIME: {"mw": 2}}))


def test_the_index_lists_earlier_runs_and_passes_over_a_damaged_one(add, out):
    add("b", case="<b>.m")
    add("damaged")
    (out / "damaged" / "summary.json").write_text('{"format_version": 1}')
    add("a")
    index = (out / "index.html").read_text(encoding="utf-8")
    assert index.index('href="a/a.html"') < index.index('href="b/b.html"')
    assert "case = &lt;b&gt;.m" in index
    assert "damaged" not in index


def test_a_link_to_a_lesson_comes_alive_when_that_lesson_has_run(add):
    page = add(
        "a", new_markdown_cell("[next](b.ipynb#Ohm's-law), [app](apps/b.ipynb), [doi](https://doi.org/1)")
    )
    assert "../b/" not in page.read_text(encoding="utf-8")
    target = add("b", new_markdown_cell("## Ohm's law"))
    html = page.read_text(encoding="utf-8")
    assert 'href="../b/b.html#Ohm%27s-law">next</a>, app, <a href="https://doi.org/1">' in html
    assert 'id="Ohm%27s-law"' in target.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("$a_1 * b_2 * c$", "<msub><mi>b</mi><mn>2</mn></msub>"),
        ("## On $R_G$", "<msub><mi>R</mi><mi>G</mi></msub>"),
        (r"$$x \tag{1}$$", '<mi>x</mi></mrow></math></span><span class="number">(1)</span>'),
        (r"\begin{equation}x \tag{2a}\end{equation}", '<span class="number">(2a)</span>'),
        (r"$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$", "</mtr><mtr>"),
        (r"$\text{a<b}$", "<mtext>a&lt;b</mtext>"),
        ("$x^$", '<code class="bad-math">x^</code>'),
        ("`$x$`", "<code>$x$</code>"),
    ],
)
def test_maths(source, expected):
    assert expected in prose.markdown(source)


def test_the_page_in_a_browser_shows_everything_and_requests_nothing(add, chromium, tmp_path):
    png = vl_convert.svg_to_png('<svg xmlns="http://www.w3.org/2000/svg" width="400" height="100"/>')
    (tmp_path / "sketch.png").write_bytes(png)
    file = add(
        "a",
        new_markdown_cell("## Idea\n\n$$\\frac{a}{b} \\tag{1}$$\n\n![sketch](sketch.png)"),
        output(
            {"image/png": base64.b64encode(png).decode(), "text/plain": "chart"},
            **{"image/png": {"width": 200}},
        ),
        output({"image/svg+xml": '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="9"/>'}),
        output(WIDGET | {"text/html": "<p>A picture of the panel</p>"}),
        output(WIDGET),
        output({"text/html": "<script src='chart.js'></script>", "text/plain": "alt.Chart(...)"}),
        output({"text/plain": "<b>a name</b>"}),
        output({"text/plain": "the answer"}, tags=["solution"]),
        output({"text/plain": "its check"}, tags=["solution"]),
        table("lines"),
    )
    # A thread can hold one Playwright, and the apps' tests may have theirs open in this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(read_in_a_browser, file, chromium).result()


def read_in_a_browser(file, chromium):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(file.as_uri())
        assert (requests, complaints) == ([file.as_uri()], [])

        text = page.inner_text("main")
        assert "A picture of the panel" in text
        assert "<b>a name</b>" in text
        assert text.count("This output is interactive") == 2
        widths = page.evaluate("[...document.images].map(image => [image.naturalWidth, image.width])")
        assert widths == [[400, 400], [400, 200], [30, 30]]
        above, below = (part.bounding_box() for part in page.locator("mfrac mi").all())
        assert above["y"] < below["y"]
        assert page.locator("nav a").all_text_contents() == ["Idea"]
        assert page.get_attribute(".download a", "href") == "lines.csv"

        assert "the answer" not in text
        page.get_by_text("Solution").click()
        assert page.get_by_text("the answer").is_visible()
        assert page.get_by_text("its check").is_visible()

        page.click("a.home")
        page.get_by_role("link", name="A tiny lesson").click()
        assert page.url == file.as_uri()
