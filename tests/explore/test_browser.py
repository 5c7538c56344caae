"""The page in Chromium, used as a person would."""

import pytest
from helpers import CHROMIUM, OFFLINE
from playwright.sync_api import expect, sync_playwright

import bionomic

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]

# The equilibrium is x = 1, y = 2(1 - 1/K), and it loses its stability at K = 3.
PASTED = r"""\begin{align}
\frac{dx}{dt} &= x\left(1 - \frac{x}{K}\right) - \frac{xy}{1 + x}, \\
\frac{dy}{dt} &= \frac{xy}{1 + x} - my
\end{align}
K = 2, m = 0.5"""
MARKUP = "<img src=x onerror=alert(1)> $$x$$"
MARKED_UP = bionomic.Model(
    {"B": "r*B*(1 - B) - E*B"},
    {"r": 1, "E": 0.2},
    title=MARKUP,
    labels={name: {"name": MARKUP, "unit": MARKUP} for name in ("B", "r", "E", "t")},
    economics={"yield": "E*B", "controls": {"E": [0, 1]}},
)


@pytest.fixture(scope="module")
def running():
    expect.set_options(timeout=60_000)
    with bionomic.explore(MARKED_UP, browser=False) as explorer, sync_playwright() as driver:
        yield explorer, driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def page(running):
    explorer, browser = running
    page, faults, fetched = browser.new_page(viewport={"width": 1440, "height": 900}), [], []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("request", lambda request: fetched.append(request.url))
    page.on("websocket", lambda socket: fetched.append(socket.url.replace("ws:", "http:")))
    page.goto(explorer.address)
    yield page
    page.context.close()
    assert not faults
    assert len(fetched) > 3 and all(url.startswith(explorer.address) for url in fetched)


def current(page, *panels):
    for panel in panels or ["plane"]:
        expect(page.locator(f"#{panel}")).to_have_attribute("aria-busy", "false")


def paste(page, text):
    page.get_by_label("Model", exact=True).select_option("blank")
    page.locator("#text").fill(text)
    current(page)


def drag(page, name, share):
    slider = page.get_by_label(f"Slider for {name}")
    box = slider.bounding_box()
    now = slider.evaluate("one => (one.value - one.min) / (one.max - one.min)")
    page.mouse.move(box["x"] + now * box["width"], height := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + share * box["width"], height, steps=25)
    page.mouse.up()
    return float(page.get_by_label(f"Value of {name}").input_value())


def pixel(page, x, y, plot="plane"):
    return page.evaluate(
        f"""([x, y]) => {{
          const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name('{plot}'));
          const edge = view.el.getBoundingClientRect();
          return [edge.left + view.frame.x_scale.compute(x), edge.top + view.frame.y_scale.compute(y)];
        }}""",
        [x, y],
    )


def test_paste_drag_across_a_hopf_point_click_and_download(page, tmp_path):
    paste(page, PASTED)
    inside, outcome = page.locator("#equilibria tr").last, page.locator("#series .statements")
    expect(page.locator("#typeset mfrac")).to_have_count(5)
    expect(inside.locator("td")).to_have_text(["E*", "1", "1", "stable, focus", "proved"])
    expect(outcome).to_contain_text("settles at x = 1, y = 1")
    expect(page.locator("#diagram .statements")).to_contain_text("supercritical Hopf at K = 3.")

    value = drag(page, "K", 0.7)
    current(page, "plane", "diagram")
    assert 3.5 < value < 5
    expect(inside.locator("td")).to_have_text(
        ["E*", "1", f"{2 - 2 / value:.4g}", "unstable, focus", "proved"]
    )
    expect(outcome).to_contain_text("cycles with period")
    expect(page.locator("#plane .legend")).to_contain_text("cycle (100%)")
    marker = page.locator("#diagram .present").bounding_box()
    assert marker["x"] == pytest.approx(pixel(page, value, 0, "diagram")[0], abs=2)

    page.mouse.click(*pixel(page, 3, 0.5))
    expect(page.get_by_label("Start of x")).not_to_have_value("1")
    current(page, "series")
    start = {name: float(page.get_by_label(f"Start of {name}").input_value()) for name in "xy"}
    assert start == pytest.approx({"x": 3, "y": 0.5}, abs=0.03)
    series = (
        "Bokeh.documents[0].get_model_by_name('series').renderers[2].data_source.data.ys.map(one => one[0])"
    )
    assert page.evaluate(series) == pytest.approx(list(start.values()))
    expect(page.locator("#summary")).to_contain_text("cycles with period")

    with page.expect_download(timeout=120_000) as saved:
        page.get_by_role("button", name="Model file").click()
    saved.value.save_as(file := tmp_path / saved.value.suggested_filename)
    model = bionomic.load(file)
    assert (model.parameters, model.initial) == ({"K": value, "m": 0.5}, start)
    assert model.rhs(0, [1, 2 - 2 / value]) == pytest.approx([0, 0], abs=1e-12)
    expect(page.locator("#text")).to_have_value(PASTED)


def test_make_and_mend_a_typing_error(page):
    paste(page, text := "dx/dt = r*x*(1 - x/K)\nr = 1, K = 7")
    editor = page.locator("#text")
    editor.fill(wrong := text.replace("x/K", "x/K ? 2"))
    expect(page.locator("#mistake")).to_contain_text("Line 1, column 22")
    expect(page.locator("#backdrop mark")).to_have_text("?")
    expect(page.locator("#plane .state")).to_contain_text("out of date")
    expect(page.locator("#plane .view")).to_have_css("opacity", "0.38")
    expect(page.locator("#equilibria tr").last).to_contain_text("7")
    page.reload()
    expect(page.locator("#mistake")).to_be_visible()
    expect(editor).to_have_value(wrong)

    editor.fill(text.replace("K)", "K) - h*x").replace("r = 1", "r = 2"))
    expect(page.locator("#mistake")).to_be_hidden()
    expect(page.get_by_label("Value of h")).to_have_value("1")
    expect(page.locator("#equilibria tr").last).to_contain_text("3.5")
    expect(page.locator("#plane .view")).to_have_css("opacity", "1")


def test_a_typed_value_widens_the_slider_and_the_text_has_the_last_word(page):
    paste(page, "dx/dt = x*(1 - x/K)\nK = 7")
    box = page.get_by_label("Value of K")
    box.fill("500")
    box.press("Enter")
    expect(page.locator("#equilibria tr").last).to_contain_text("500")
    assert float(page.get_by_label("Slider for K").get_attribute("max")) > 500
    box.fill("0")
    box.press("Enter")
    expect(page.locator("#plane .problem")).to_contain_text("zero")
    page.locator("#text").fill("dx/dt = x*(1 - x/K)\nK = 9")
    expect(box).to_have_value("9")
    expect(page.locator("#equilibria tr").last).to_contain_text("9")


def test_text_outlives_another_model_and_a_lost_connection(page):
    paste(page, text := "dx/dt = x*(3 - x)")
    page.get_by_label("Model", exact=True).select_option("bundled/ratio-dependent/bistable")
    expect(page.locator("#plane .legend")).to_contain_text("collapse")
    page.get_by_label("Model", exact=True).select_option("blank")
    expect(page.locator("#text")).to_have_value(text)

    page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(...all) { super(...all); window.socket = this; } }"
    )
    page.reload()
    current(page)
    page.route("**/page.css", lambda route: route.abort())
    page.evaluate("socket.close()")
    expect(page.locator("#lost")).to_be_visible()
    page.locator("#text").fill(text := "dx/dt = x*(8 - x)")
    expect(page.locator("#plane .state")).to_have_text("out of date")
    page.unroute("**/page.css")
    expect(page.locator("#equilibria tr").last).to_contain_text("8")
    expect(page.locator("#text")).to_have_value(text)


def test_zooming_maps_the_basins_again(page):
    paste(page, "dx/dt = x*(3 - x - 2*y)\ndy/dt = y*(2 - x - y)\nx(0) = 2")
    expect(page.locator("#plane .legend")).to_contain_text("separatrix into a saddle")
    page.mouse.move(*pixel(page, 2, 0.1))
    page.mouse.down()
    page.mouse.move(*pixel(page, 3, 0.5), steps=5)
    page.mouse.up()
    expect(page.locator("#plane .legend")).to_contain_text("equilibrium without y (100%)")
    page.get_by_role("button", name="Zoom out").click()
    expect(page.locator("#plane .legend")).to_contain_text("equilibrium without x")


def test_the_users_text_stays_text(page):
    current(page, "plane", "diagram", "economics")
    expect(page.locator("#summary")).to_contain_text("Management")
    for place in ("#series .legend", "#series .statements", "#sliders", "#across", "#summary", "#economics"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    page.locator("#text").fill(f"dB/dt = {MARKUP}")
    expect(page.locator("#mistake")).to_be_visible()
    assert page.locator("img").count() == 0


def test_the_page_works_while_a_model_runs_away(page):
    rates = (
        f"d{x}/dt = 1 + {y}^23*{z}^11 - {x}^17*{y}^5 - {z}^19 + 3*{x}*{y}*{z}"
        for x, y, z in ("xyz", "yzu", "zux", "uxy")
    )
    paste(page, "\n".join(rates))
    expect(page.locator("#plane .state")).to_contain_text("exact equilibria")
    expect(page.locator("#count")).to_contain_text("There may be others. numerical")
    page.locator("#text").fill("dx/dt = x*(6 - x)")
    expect(page.locator("#equilibria tr").last.locator("td")).to_have_text(
        ["E*", "6", "stable, node", "proved"]
    )


def test_the_page_works_in_a_notebooks_frame(running, tmp_path):
    explorer, browser = running
    (notebook := tmp_path / "notebook.html").write_text(explorer._repr_html_(), encoding="utf-8")
    with browser.new_page() as page:
        page.goto(notebook.as_uri())
        frame = page.frame_locator("iframe")
        frame.locator("[data-name=E] .number").fill("1/4")
        page.keyboard.press("Enter")
        expect(frame.locator("#equilibria tr").last).to_contain_text("0.75")
