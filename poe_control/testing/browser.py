"""The system's Chromium, headless, on the teaching page. For the tests and the benchmark."""

import io
import os
import shutil
import signal
from contextlib import contextmanager, suppress

import numpy as np
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from scipy import ndimage

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
_OPTIONS = [
    "--enable-unsafe-swiftshader",  # WebGL with no graphics card.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_FEW_FRAMES = """if (window !== top) {
  requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 300);
  cancelAnimationFrame = clearTimeout;
}"""
_TIMEOUT = 150_000  # ms. Reached only by a failure.


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_OPTIONS)


def open_page(browser, address, *, size=(960, 600), frugal=True, **options):
    """`page.requests` gets each address that it asks for, and `page.errors` each of its errors.

    Drawing without a graphics card is slow. A `frugal` page draws a few coarse frames a second.
    """
    options.setdefault("device_scale_factor", 0.5 if frugal else 1)
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
    page.set_default_timeout(_TIMEOUT)
    if frugal:
        page.add_init_script(_FEW_FRAMES)
    page.requests, page.errors = [], []
    page.on("request", lambda request: page.requests.append(request.url))
    page.on("websocket", lambda connection: page.requests.append(connection.url))
    page.on("pageerror", lambda error: page.errors.append(error.message))
    page.goto(address)
    # viser warns that there is no graphics card, if there is none.
    page.frame_locator("#view").locator("canvas").first.wait_for()
    page.frames[1].add_style_tag(content=".mantine-Notifications-root { display: none }")
    return page


def patch_of(page, matches):
    """The middle and the area of the largest patch of the 3D view for which `matches(r, g, b)`."""
    box = page.locator("#view").bounding_box()
    box["height"] -= page.locator("footer").bounding_box()["height"] + 12
    pixels = 255 * imread(io.BytesIO(page.screenshot(clip=box, scale="css")))[..., :3]
    labels, _ = ndimage.label(matches(*pixels.transpose(2, 0, 1)))
    areas = np.bincount(labels.ravel(), minlength=2)[1:]
    rows, columns = np.nonzero(labels == 1 + areas.argmax())
    middle = np.array([box["x"] + columns.mean(), box["y"] + rows.mean()]) if len(rows) else None
    return middle, areas.max()


def ball(page):
    """Where the blue ball at the tool is drawn, or None."""
    middle, area = patch_of(page, lambda r, g, b: (b - g > 12) & (g - r < 16) & (g > r) & (r > 140))
    return middle if area > 300 else None


def processes(browser):
    found = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")
    return [process["id"] for process in found["processInfo"]]


@contextmanager
def frozen(browser):
    def send(number):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    pids = processes(browser)
    try:
        send(signal.SIGSTOP)
        yield
    finally:
        send(signal.SIGCONT)
