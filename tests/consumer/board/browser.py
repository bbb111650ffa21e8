"""Opens headless Chromium, and finds things on the board."""

import re
import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from tests.conftest import unavailable

expect.set_options(timeout=30_000)

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# Wider than the font that the chart asks for, and one in which even an i is wide.
WIDE_FONTS = "DejaVu Sans", "DejaVu Sans Mono"
OVERFLOWING_TEXT = """font => {
    const chart = document.querySelector('.chart');
    chart.style.fontFamily = `"${font}"`;
    const spills = (inner, outer) => {
        const [a, b] = [outer, inner].map(part => part.getBoundingClientRect());
        return b.width > a.width + 3 || b.height > a.height + 3 || b.right > a.right + 3;
    };
    const box = label => label.closest('.ship')?.querySelector('.hull');
    return [
        ...[...chart.querySelectorAll('.ship .label:not(.beside)')].filter(l => spills(l, box(l))),
        ...[...chart.querySelectorAll('.now-text')].filter(t => spills(t, t.previousSibling)),
        ...[...chart.querySelectorAll('text')].filter(text => spills(text, chart)),
    ].map(text => text.textContent);
}"""


async def assert_text_fits(page):
    for font in WIDE_FONTS:
        load = "font => new FontFace('x', `local('${font}')`).load().then(() => true, () => false)"
        if not await page.evaluate(load, font):
            unavailable(f"install the font {font}")
        assert await page.evaluate(OVERFLOWING_TEXT, font) == []


@asynccontextmanager
async def new_page():
    """Fails the test on an error in a script, or a breach of the security policy."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        unavailable("install Chromium, so that chromium is on PATH")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = await browser.new_page(viewport={"width": 1400, "height": 900})
        faults = []
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        yield page
        await browser.close()
    assert not faults


def ship(page, name):
    return page.locator("#chart").get_by_role("button", name=re.compile(f"^{name}:"))
