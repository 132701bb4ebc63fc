"""The HTML pages in a real browser, which is driven over its debugging pipe."""

import base64
import json
import os
import select
import shutil
import subprocess

import pytest

import mechkit
from mechkit.reproducing import Reproduced
from mechkit_plugins.auctions import SingleItem

fcntl = pytest.importorskip("fcntl", reason="the debugging pipe needs POSIX")

MARKUP = "<img src=x onerror=alert(1)></pre>$\\frac{$&amp;"
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
]


class Browser:
    def __init__(self, program, profile):
        commands, self._out = os.pipe()
        self._in, replies = os.pipe()
        ends = [fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (commands, replies)]
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        # Chromium reads commands from descriptor 3 and replies on 4.
        shell = ["bash", "-c", f'exec "$@" 3<&{ends[0]} 4>&{ends[1]}', "bash"]
        self._process = subprocess.Popen(
            [*shell, program, *FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"],
            pass_fds=ends,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for end in (commands, replies, *ends):
            os.close(end)
        self._buffer, self._sent, self._session, self.events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log"):
            self.call(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self._buffer:
            assert select.select([self._in], [], [], 120)[0], "Chromium does not answer"
            chunk = os.read(self._in, 1 << 16)
            assert chunk, "Chromium has stopped"
            self._buffer += chunk
        message, _, self._buffer = self._buffer.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self._sent += 1
        message = {"id": self._sent, "method": method, "params": params, **self._session}
        os.write(self._out, json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._sent:
            pass
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path, width):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not (self.seen("Page.loadEventFired") and self.ask("location.protocol") == "file:"):
            self._receive()

    def ask(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def click(self, selector):
        x, y = self.ask(
            f"(e => (e.scrollIntoView({{block: 'center', inline: 'center'}}),"
            " (r => [r.x + r.width / 2, r.y + r.height / 2])(e.getBoundingClientRect())))"
            f"(document.querySelector({selector!r}))"
        )
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def close(self):
        os.close(self._out)
        try:
            self._process.wait(20)
        except subprocess.TimeoutExpired:
            self._process.kill()
        os.close(self._in)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    opened = Browser(program, tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@mechkit.mechanism(SingleItem, name=f"_{MARKUP}", known_failures={"truthful": MARKUP})
def hostile(market):
    top = max(market.agents, key=lambda bidder: bidder.value)
    return mechkit.Outcome({top.id: "item"}, {top.id: top.value})


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, rules = tmp_path_factory.mktemp("pages"), ["first_price", "second_price", hostile]
    plot = mechkit.Plot(MARKUP, MARKUP, MARKUP, {f"_{MARKUP}": ([1, 2], [3, float("inf")])})
    figures = [mechkit.Figure(MARKUP, 1.0, 1.5, MARKUP)]
    made = {
        "plain": mechkit.compare(rules, sample=5, cases=8),
        "sweep": mechkit.compare(rules, sample=5, cases=8, sweep={"reserve": [0, 50]}),
        "paper": Reproduced(MARKUP, figures, [plot], [MARKUP], experiment="x", full=False, seed=0),
    }
    for name, result in made.items():
        result.save_html(folder / f"{name}.html")
    return folder


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize(("name", "plots"), [("plain", 2), ("sweep", 2), ("paper", 1)])
def test_a_page_fits_draws_its_plots_and_fetches_nothing(browser, pages, name, plots, width):
    browser.open(pages / f"{name}.html", width)
    assert browser.ask("document.documentElement.scrollWidth") <= width
    assert browser.ask("[...document.images].map(i => i.naturalWidth > 0)") == [True] * plots
    fetched = [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")]
    assert [url for url in fetched if url[:5] != "data:"] == [(pages / f"{name}.html").as_uri()]
    assert browser.seen("Log.entryAdded") == []
    assert MARKUP in browser.ask("document.body.innerText")
    assert browser.ask("document.scripts.length") == 0


@pytest.mark.parametrize("width", [1280, 360])
def test_a_refuted_cell_opens_its_witness(browser, pages, width):
    browser.open(pages / "plain.html", width)
    story = "a reports value 0 instead of 1."
    assert story not in browser.ask("document.body.innerText")
    browser.click("button.refuted")
    shown = browser.ask("document.querySelector(':popover-open').innerText")
    assert story in shown and "first_price" in shown
    box = browser.ask("document.querySelector(':popover-open').getBoundingClientRect().toJSON()")
    assert 0 <= box["left"] < box["right"] <= width
    link = browser.ask("document.querySelector(':popover-open a').href")
    assert mechkit.replay(json.loads(base64.b64decode(link.partition(",")[2]))).ok
    browser.click(":popover-open .close")
    assert story not in browser.ask("document.body.innerText")


def test_each_cell_opens_a_story_of_its_own(browser, pages):
    browser.open(pages / "sweep.html", 1280)
    own = browser.ask(
        "[...document.querySelectorAll('.verdict')]"
        ".map(cell => cell.popoverTargetElement === cell.nextElementSibling)"
    )
    assert own == [True] * 24


def test_a_name_in_a_plot_is_text(browser, pages):
    browser.open(pages / "paper.html", 1280)
    texts = browser.ask(
        "[...new DOMParser().parseFromString(atob(document.images[0].src.split(',')[1]),"
        " 'image/svg+xml').querySelectorAll('text')].map(text => text.textContent)"
    )
    assert f"_{MARKUP}" in texts
