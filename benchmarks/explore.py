"""The explorer in Chromium: the time from a slider's move to the drawn views, and memory over many moves.

The model is the bistable ratio-dependent fishery, with three states. No value comes twice, so no cache can help.
"""

import shutil
import statistics

import psutil
from playwright.sync_api import Page, sync_playwright

import bionomic

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
# Each time ends after the frame that follows the view's arrival.
MOVE = """async value => {
  const plane = document.getElementById("plane"), start = performance.now();
  const until = test => new Promise(done => {
    const watcher = new MutationObserver(() => test() && finish());
    const finish = () => {
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
    };
    watcher.observe(plane, {subtree: true, childList: true, attributes: true});
  });
  const shown = () => plane.ariaBusy === "false";
  const views = [
    until(() => shown() && plane.querySelector("#equilibria .proved")),
    until(() => shown() && plane.querySelector(".statements").textContent.includes("128 × 128")),
  ];
  const box = document.querySelector("[data-name=m] .number");
  box.value = value;
  box.dispatchEvent(new Event("change"));
  return Promise.all(views);
}"""


def moves(page: Page, first: int, count: int) -> list[list[float]]:
    """To and fro between 0.5 and 0.54, where there are two basins."""
    values = (0.5 + 0.04 * (number * 0.6180339887 % 1) for number in range(first, first + count))
    return [page.evaluate(MOVE, f"{value:.6f}") for value in values]


def megabytes() -> list[float]:
    """Of the server, and of its children that compute."""
    server = psutil.Process()
    children = [
        one for one in server.children(recursive=True) if "bionomic._core.workers" in " ".join(one.cmdline())
    ]
    return [sum(one.memory_info().rss for one in group) / 1e6 for group in ([server], children)]


def main(timed: int = 100, many: int = 1000) -> None:
    if not CHROMIUM:
        print("\nThe explorer's benchmark needs Chromium.")
        return
    model = bionomic.load("ratio-dependent", "bistable")
    with bionomic.explore(model, browser=False) as explorer, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(explorer.address)
        page.wait_for_selector("#economics:not(.stale)", timeout=120_000)
        page.wait_for_selector("#diagram .state:empty", state="attached", timeout=120_000)
        moves(page, 1, 20)
        print("\nFrom a move to the drawn view: median, and 9 in 10")
        for name, seconds in zip(
            ("orbit and proved equilibria", "basins"), zip(*moves(page, 21, timed), strict=True), strict=True
        ):
            print(
                f"  {name:<30}{statistics.median(seconds):7.3f} s {statistics.quantiles(seconds, n=10)[-1]:7.3f} s"
            )
        print("Memory in MB after more moves: server, children, and the page's heap")
        tools = page.context.new_cdp_session(page)
        for done in range(0, many + 1, 250):
            moves(page, 1000 + done, 250 if done else 0)
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            print(f"  {done:5}", *(f"{size:7.0f}" for size in (*megabytes(), heap)), flush=True)
