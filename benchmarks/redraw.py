"""Times in Chromium: a redraw after moving a control, against a bare page, and the wait for a first chart."""

import statistics
import time
from collections.abc import Iterator

from playwright.sync_api import Browser, Page

from benchmarks.dashboard import Server, bare_server, browser, server, settle
from benchmarks.measure import Figure, ratio

_PRESSES, _COLD_STARTS = 9, 3
_PLOTS = ("violations", "savings", "support")
_RIGHT, _LEFT = ["ArrowRight"] * _PRESSES, ["ArrowLeft"] * _PRESSES
_BACK_AND_FORTH = [*_LEFT[:3], *_RIGHT[:5], _LEFT[0]]  # only six of ε's stops give different dispatches
# The work, its link, the slider and the keys that move it, the charts, and the target.
_MOVES = (
    ("Home: a new result", "", "time", _RIGHT, _PLOTS, 3),
    ("Home, no discards: a new result", "congestion", "time", _RIGHT, ("violations", "support"), 3),
    ("What if: a new result", "what_if?time=02:00", "time", _RIGHT, ("network",), 3),
    ("Home: another k", "", "choose", _LEFT, _PLOTS, 1.5),
    ("Home: another ε", "", "epsilon", _BACK_AND_FORTH, _PLOTS, 1.5),
    ("Home: another β", "?beta=1e-12&target=0.01&v=2", "beta", _RIGHT, ("violations", "support"), 3),
    ("Backtest: another price of lost load", "backtest", "lost_load_price", _BACK_AND_FORTH, ("backtest_0_0",), 3),
    ("Backtest: another first date", "backtest", "first_date", ["ArrowUp"] * _PRESSES, ("backtest_0_0",), 3),
)
# Measures from an input event to the first frame in which every chart shows new data or, with `bar`, has moved its bar.
_STOPWATCH = """([keys, bar, input]) => {
  const seen = key => {
    const plot = document.querySelector(`.st-key-${key} .js-plotly-plot:has(.gtitle)`);
    if (bar) return plot?.layout.shapes[0].x0;
    return plot?.data && JSON.stringify(plot.data.map(trace => [trace.x, trace.y, trace.marker?.color]));
  };
  const before = keys.map(seen);
  window.elapsed = new Promise((done, fail) => document.addEventListener(input, () => {
    const start = performance.now();
    const look = () => keys.some((key, n) => (seen(key) ?? before[n]) == before[n])
      ? setTimeout(look, 10) : requestAnimationFrame(() => done(performance.now() - start));
    look();
    setTimeout(() => fail('A chart was not redrawn.'), 60000);
  }, {once: true, capture: true}));
}"""


def _open(chromium: Browser, url: str) -> Page:
    page = chromium.new_page(viewport={"width": 1440, "height": 900})
    page.goto(url)
    page.wait_for_selector(".js-plotly-plot .gtitle", timeout=180_000)
    return page


def _move(page: Page, slider: str, key: str, charts: tuple[str, ...]) -> float:
    page.bring_to_front()
    settle(page)
    control = page.locator(f".st-key-control_{slider}")
    control.get_by_role("slider").or_(control.get_by_role("spinbutton", name="month")).focus()
    is_date = slider == "first_date"  # a date is sent by the click that closes its calendar
    page.evaluate(_STOPWATCH, [charts, slider in ("choose", "epsilon"), "pointerdown" if is_date else "keydown"])
    page.keyboard.press(key)
    if is_date:
        page.locator("h1.headline").click()
    elapsed = page.evaluate("window.elapsed") / 1000
    settle(page)
    return elapsed


def _redraws(chromium: Browser) -> Iterator[Figure]:
    """Our page and the bare one take turns, so that a slow spell of the machine hits them alike."""
    with server() as local, bare_server() as bare:
        floor = _open(chromium, bare.url())
        for work, link, slider, keys, charts, limit in _MOVES:
            page = _open(chromium, local.url(link))
            pairs = [
                (_move(page, slider, key, charts), _move(floor, "floor", "ArrowRight", ("floor",))) for key in keys
            ]
            ours, theirs = map(statistics.median, zip(*pairs, strict=True))
            yield ratio(f"{work}, against a bare page", ours, theirs, limit)
            page.close()
        floor.close()


def _load(chromium: Browser, local: Server, link: str) -> float:
    """The seconds until a page in a new tab has its chart and has finished."""
    start = time.perf_counter()
    page = _open(chromium, local.url(link))
    if link == "day":  # it draws its charts while it runs, and offers its result at the end
        page.get_by_role("button", name="Result (JSON)").wait_for(timeout=180_000)
    elapsed = time.perf_counter() - start
    settle(page)
    page.close()
    return elapsed


def _first_load(chromium: Browser, link: str) -> float:
    """On a new server, so that no file has been read and nothing is cached."""
    with server() as local:
        return _load(chromium, local, link)


def figures() -> Iterator[Figure]:
    with browser() as chromium:
        yield from _redraws(chromium)
        rounds = [[_first_load(chromium, link) for link in ("", "day", "backtest")] for _ in range(_COLD_STARTS)]
        with server() as local:  # the first visits warm it, as `sclaed app` does when it starts
            _, *visits = ([_load(chromium, local, link) for link in ("", "backtest")] for _ in range(1 + _PRESSES))
    home, day, backtest = map(statistics.median, zip(*rounds, strict=True))
    yield ratio("A day: the finished day, against the home page's first load", day, home, 3)
    yield ratio("Backtest: the saved year, against the home page's first load", backtest, home, 1)
    home, backtest = map(statistics.median, zip(*visits, strict=True))
    yield ratio("Backtest: the saved year, against the home page, on a warm server", backtest, home, 1)
