"""Headless Chromium, driven through chromedriver with the W3C WebDriver protocol."""

import base64
import contextlib
import http.client
import json
import os
import re
import shutil
import subprocess

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
DRIVER = shutil.which("chromedriver")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]


class Browser:
    def __init__(self, port):
        self._port, self._session = port, ""
        options = {"goog:chromeOptions": {"binary": CHROMIUM, "args": FLAGS}, "goog:loggingPrefs": {"browser": "ALL"}}
        self._session = "/" + self.ask("", capabilities={"alwaysMatch": options})["sessionId"]

    def ask(self, path, method="POST", **facts):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=120)) as connection:
            connection.request(
                method, f"/session{self._session}{path}", json.dumps(facts) if method == "POST" else None
            )
            answer = connection.getresponse()
            value = json.load(answer)["value"]
        assert answer.status == 200, value["message"]
        return value

    def devtools(self, command, **params):
        return self.ask("/goog/cdp/execute", cmd=command, params=params)

    def open(self, path, width=1200, height=900):
        self.complaints()
        self.devtools(
            "Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False
        )
        self.ask("/url", url=path.as_uri())

    def run(self, script, *arguments):
        """The result of a function's body, once it has settled. ``all(selector)`` lists elements."""
        start = "const all = (selector, within = document) => [...within.querySelectorAll(selector)];"
        return self.ask("/execute/sync", script=start + script, args=arguments)

    def texts(self, selector):
        return self.run("return all(arguments[0]).map((each) => each.textContent)", selector)

    def click(self, selector):
        (element,) = self.ask("/element", using="css selector", value=selector).values()
        self.ask(f"/element/{element}/click")

    def slide_to(self, hour):
        self.run(
            "const [slider] = all('input[type=range]'); slider.value = arguments[0];"
            "slider.dispatchEvent(new Event('input', {bubbles: true}))",
            hour,
        )

    def drag(self, kind, *strokes):
        """Each stroke is a pointer's (from, to) in the window; ``kind`` is mouse or touch."""

        def actions(start, end):
            first, last = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in (start, end))
            return [first, {"type": "pointerDown", "button": 0}, last, {"type": "pointerUp", "button": 0}]

        pointers = [
            {"type": "pointer", "id": f"{kind}{at}", "parameters": {"pointerType": kind}, "actions": actions(*stroke)}
            for at, stroke in enumerate(strokes)
        ]
        self.ask("/actions", actions=pointers)

    def pdf(self):
        return base64.b64decode(self.ask("/print", page={"width": 21.0, "height": 29.7}))

    def complaints(self):
        """What the console has had since it was last asked."""
        return [entry["message"] for entry in self.ask("/se/log", type="browser")]


@contextlib.contextmanager
def started():
    with subprocess.Popen([DRIVER, "--port=0"], stdout=subprocess.PIPE, text=True) as driver:
        try:
            ports = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(int(next(filter(None, ports))[1]))
            try:
                yield browser
            finally:
                browser.ask("", "DELETE")
        finally:
            driver.terminate()
