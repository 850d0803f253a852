"""The site in a real browser, opened from its folder."""

import io
import itertools
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.image import imread

from accbench.site.core_view import CoreRow
from accbench.site.cost_plot import cost_svg

playwright = pytest.importorskip("playwright.sync_api")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, found), driver.chromium.executable_path)
        if not Path(path).exists() and not os.environ.get("CI"):
            pytest.skip("needs Chromium on PATH, or `playwright install chromium`")
        opened = driver.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield opened
        opened.close()


@pytest.fixture
def page(browser):
    """Fails its test on a script error, a dialog, or any request that leaves the folder."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("requestfailed", lambda request: faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def board(site, name="lab-labels-loso"):
    return next(site.glob(f"boards/{name}-??????.html")).as_uri()


def models(page):
    return page.locator("table.sortable tbody tr:visible th").all_inner_texts()


@pytest.mark.parametrize("width", [360, 1280])
def test_every_page_fits_and_shows_its_pictures(page, site, width, tmp_path):
    page.set_viewport_size({"width": width, "height": 800})
    for path in sorted(site.rglob("*.html")):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt)"), path
        assert page.locator("script").count() == 1
    page.goto(board(site))
    page.screenshot(path=tmp_path / f"board-{width}.png", full_page=True)


def test_sorting_and_filtering_by_keyboard(page, site):
    page.goto(board(site))
    ranked = models(page)
    assert sorted(ranked) == ["<script>", "=1+1", "bayes"]
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Skip to the content"
    page.keyboard.press("Enter")

    def tab_to(selector):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"{selector} cannot be reached by keyboard")

    tab_to("input")
    page.keyboard.type("<scr")
    assert models(page) == ["<script>"]
    assert page.locator("output").inner_text() == "1 of 3"
    page.keyboard.press("Escape")
    tab_to("th:nth-child(3) button")
    page.keyboard.press("Enter")
    assert models(page) == ranked[::-1]
    page.keyboard.press("Space")
    assert models(page) == ranked
    assert page.locator("[aria-sort=descending]").inner_text() == "AUC"
    tab_to("tbody tr:last-child a")
    page.keyboard.press("Enter")
    playwright.expect(page.locator("#entry-3 code")).to_be_visible()
    assert "--model =1+1 --dataset lab" in page.locator("#entry-3 code").inner_text()


def test_from_the_overview_to_a_board_a_model_and_a_dataset(page, site):
    page.goto((site / "index.html").as_uri())
    assert "field" not in page.locator("#real").inner_text()
    assert "Tested on field: labels, AUC" in page.locator("#simulated").inner_text()
    page.get_by_role("link", name="lab, labels: new people with calibration (k = 2)").click()
    assert page.get_by_role("heading", name="Calibration curves").is_visible()
    page.get_by_role("link", name="lab", exact=True).click()
    assert "The labels drift." in page.inner_text("main")
    page.get_by_role("link", name="Models").click()
    page.locator(".links").get_by_role("link", name="<script>").click()
    assert page.inner_text("h1") == "<script>"


@pytest.mark.parametrize("size", [(320, 568), (375, 667), (1280, 720)])
def test_the_first_screen_has_the_recommendation_and_the_leader(page, core_site, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto((core_site / "index.html").as_uri())
    leader = page.locator("table.core tbody tr").first
    assert leader.locator("th a").first.inner_text() in page.inner_text("#recommendation")
    for part in (page.locator("#recommendation"), leader.locator("th"), leader.locator(".mean")):
        playwright.expect(part).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    plot = page.locator(".cost img")
    assert plot.evaluate("i => i.naturalWidth > 0")
    assert ("narrow" in plot.evaluate("i => i.currentSrc")) == (size[0] < 640)
    # The name stays in view beside the last task.
    leader.locator("td").last.scroll_into_view_if_needed()
    playwright.expect(leader.locator("th")).to_be_in_viewport(ratio=0.99)


def test_from_the_core_table_to_a_reason_a_command_and_a_model(page, core_site):
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto((core_site / "index.html").as_uri())
    page.get_by_role("link", name="n/a").first.click()
    assert "It needs several people." in page.inner_text(":target")
    page.locator("tr.floor td a").first.click()
    playwright.expect(page.locator(":target code")).to_contain_text("--model majority --dataset")
    page.locator(":target").get_by_role("link", name="majority", exact=True).click()
    assert "accbench run core --model majority" in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_pages_and_plots_follow_the_colour_scheme(page, core_site, scheme):
    page.emulate_media(color_scheme=scheme)
    page.goto((core_site / "index.html").as_uri())
    for part in ("#recommendation", "table.core", ".cost img"):
        picture = imread(io.BytesIO(page.locator(part).screenshot()))
        grey = picture[..., :3].mean(axis=2)
        assert (np.median(grey) < 0.5) == (scheme == "dark"), part
        assert np.abs(grey - np.median(grey)).max() > 0.5, part


@pytest.mark.parametrize("narrow", [False, True])
def test_no_labels_of_the_cost_plot_overlap(page, narrow):
    generator = np.random.default_rng(0)
    costs, ranks = np.exp(generator.normal(6, 1, 24)), generator.uniform(2, 20, 24)
    rows = [
        CoreRow(f"model-{n}", f"model-{n}", (), rank, cost)
        for n, (rank, cost) in enumerate(zip(ranks, [0.0, *costs[1:]], strict=True))
    ]
    page.set_content(cost_svg(SimpleNamespace(ranked=rows), narrow))
    boxes = page.locator("text", has_text="model-").evaluate_all(
        "all => all.map(text => text.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) == 24
    for a, b in itertools.combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        # A box includes the space above and below the letters.
        assert across <= 0 or down <= a["height"] / 4
