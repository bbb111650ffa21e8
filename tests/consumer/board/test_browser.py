"""The board and the saved charts, in headless Chromium."""

import re

import pytest
from playwright.async_api import expect

from consumer.board import server, write_chart
from tests.consumer.board.browser import assert_text_fits, ship
from tests.consumer.board.plans import busy_day, month, published, real_quay

pytestmark = pytest.mark.browser


@pytest.fixture
async def opened(mounted, page, monkeypatch):
    monkeypatch.setattr(server, "STALE_SECONDS", 3600)
    board, client = await mounted()
    board.show("ZZAAA", published(busy_day()))
    board.in_touch()
    await page.goto(str(client.make_url("/")))
    await expect(page.locator("#status")).to_have_text("Live")
    return board


async def test_a_revision_appears_with_its_reason_and_the_former_place(page, opened):
    await expect(page.locator("#totals")).to_contain_text(re.compile("Waiting3 h.*Late2 h.*1,540"))
    await expect(page.locator("#lists")).to_contain_text(
        re.compile("Needs attention.*Gregale: unplaced: .*900 m")
    )
    await ship(page, "Cers").click()
    for fact in ("Mon 1 Mar 12:00", "Waiting3 h for A", "handling 100 · waiting 300 · late 400"):
        await expect(page.locator("#details")).to_contain_text(fact)

    opened.show("ZZAAA", published(busy_day(delayed=True)))
    await expect(page.locator("#revision")).to_contain_text("Revision 2")
    await expect(page.locator("#lists")).to_contain_text("Bóra: its ETA moved 14 h later")
    await expect(page.locator(".before")).to_have_count(1)
    await expect(ship(page, "Cers")).to_be_focused()

    await page.locator("#lists").get_by_role("button", name="Bóra").click()
    await expect(page.locator("#details")).to_contain_text("Beforequay north at 500 m, Mon 1 Mar")
    async with page.expect_download() as download:
        await page.get_by_role("link", name="CSV").click()
    assert (await download.value).suggested_filename == "ZZAAA-2.csv"


async def test_the_keyboard_reaches_the_ships_and_names_stay_text(page, opened):
    await page.get_by_role("link", name="JSON").focus()
    steps = [
        ("Tab", "Aura"),
        ("ArrowRight", "Bóra"),
        ("ArrowRight", "Cers"),
        ("ArrowDown", "D"),
        ("ArrowUp", "Cers"),
        ("End", "Etesian"),
    ]
    for key, name in steps:
        await page.keyboard.press(key)
        await expect(page.locator("#details h2")).to_have_text(name)
    await page.keyboard.press("Home")
    for _ in range(3):
        await page.keyboard.press("ArrowRight")
    await expect(page.locator("#details h2")).to_contain_text('<img src=x onerror="document')
    assert await page.locator("img, body script").count() == 0
    await page.keyboard.press("Escape")
    await expect(page.locator("#ship")).to_be_hidden()
    await page.keyboard.press("Tab")
    await expect(page.get_by_role("button", name="Gregale")).to_be_focused()


async def test_a_port_a_span_and_a_ship_can_be_chosen(page, opened):
    await page.get_by_label("Find a ship").fill("bora")
    await expect(page.locator("#details h2")).to_have_text("Bóra")
    await expect(ship(page, "Foehn")).to_have_count(0)
    await page.get_by_label("Find a ship").fill("foe")
    await expect(ship(page, "Foehn")).to_be_in_viewport()
    await page.get_by_label("Find a ship").fill("zephyr")
    await expect(page.locator("#found")).to_have_text("None found")

    await page.get_by_role("button", name="Now").click()
    await page.get_by_label("Show").select_option("24 hours")
    await expect(page.locator(".ship")).to_have_count(4)
    await page.get_by_role("button", name="Later").click()
    await expect(ship(page, "Etesian")).to_be_visible()

    opened.show("ZZBBB", published(month()))
    await page.get_by_role("combobox", name="Port").select_option("ZZBBB")
    await page.get_by_label("Show").select_option("the whole plan")
    await expect(page.locator("#totals")).to_contain_text("138")
    await page.reload()
    await expect(ship(page, "ZZAAA20277337")).to_be_visible()


async def test_it_says_when_it_is_stale_or_disconnected_and_recovers(page, opened, monkeypatch):
    monkeypatch.setattr(server, "STALE_SECONDS", -1)
    await expect(page.locator("#status")).to_have_text("Stale")
    await expect(page.get_by_role("alert")).to_contain_text("not in touch with Kafka")
    monkeypatch.setattr(server, "STALE_SECONDS", 3600)
    await page.context.set_offline(True)
    await expect(page.locator("#status")).to_have_text("Disconnected")
    await expect(ship(page, "Aura")).to_be_visible()
    await page.context.set_offline(False)
    await expect(page.locator("#status")).to_have_text("Live")
    await expect(page.get_by_role("alert")).to_be_hidden()


async def test_a_plan_that_cannot_be_drawn_is_not_passed_off_with_another_ports(page, opened):
    opened.show("ZZBAD", b'{"revision": 1, "schema": 2}')
    await page.get_by_role("combobox", name="Port").select_option("ZZBAD")
    await expect(page.get_by_role("alert")).to_contain_text("cannot be shown")
    await expect(page.locator("#chart")).to_be_hidden()
    await page.get_by_role("combobox", name="Port").select_option("ZZAAA")
    await expect(ship(page, "Aura")).to_be_visible()
    await expect(page.locator("#status")).to_have_text("Live")


async def test_on_a_phone_behind_a_token_nothing_runs_off_the_screen(page, mounted):
    board, client = await mounted("0.0.0.0", token="secret")
    board.show("ZZAAA", published(busy_day()))
    await page.set_viewport_size({"width": 360, "height": 740})
    await page.goto(str(client.make_url("/").with_user("me").with_password("secret")))
    await page.get_by_label("Show").select_option("7 days")
    await ship(page, "Foehn").click()
    await expect(page.locator("#details h2")).to_be_in_viewport()
    assert await page.evaluate("document.documentElement.scrollWidth") <= 360
    await assert_text_fits(page)


async def test_a_saved_page_stands_alone_and_its_labels_fit(page, tmp_path):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    for name, plan, rows in [
        ("month", month(), 138),
        ("quay", real_quay(), 2),
        ("day", busy_day(), 7),
    ]:
        write_chart(*plan, path := tmp_path / f"{name}.html")
        await page.goto(path.as_uri())
        assert await page.locator("tbody tr").count() == rows
        await assert_text_fits(page)
        assert asked.pop() == path.as_uri()
        assert not asked
    assert await page.locator("img, script").count() == 0
    await expect(page.locator(".card.alarm")).to_contain_text("Gregale")
