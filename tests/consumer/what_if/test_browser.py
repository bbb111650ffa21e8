"""A planner at the board, with real pointer and key events in headless Chromium."""

import re

import pytest
from playwright.async_api import expect

from tests.consumer.board.browser import assert_text_fits, ship
from tests.consumer.board.plans import HOSTILE_ID, at

pytestmark = pytest.mark.browser


@pytest.fixture
async def terminal(served, page):
    terminal, client = await served()
    await page.goto(f"{client.make_url('/')}#token=plans")
    await expect(page.get_by_role("button", name="Try a change")).to_be_visible()
    return terminal


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


async def drag(page, name, *, hours=0, metres=0, quay=None):
    """By its middle. With a quay, to the middle of that."""
    hull = await ship(page, name).locator(".hull").bounding_box()
    north = await page.locator("[data-quay=north] .water").bounding_box()
    x, y = hull["x"] + hull["width"] / 2, hull["y"] + hull["height"] / 2
    to_y = y - metres * north["height"] / 600
    if quay:
        water = await page.locator(f"[data-quay={quay}] .water").bounding_box()
        to_y = water["y"] + water["height"] / 2
    await page.mouse.move(x, y)
    await page.mouse.down()
    await page.mouse.move(x + hours * north["width"] / 72, to_y, steps=4)
    await expect(page.locator(".outline")).to_be_visible()
    await page.mouse.up()


async def try_change(page, action, **fields):
    await page.get_by_role("button", name="Try a change").click()
    await page.locator("[name=action]").select_option(label=action)
    for name, value in fields.items():
        field = page.locator(f"#change [name={name}]")
        is_list = await field.evaluate("it => it.tagName") == "SELECT"
        await (field.select_option(value) if is_list else field.fill(value))
    await button(page, "Try it").click()


async def test_a_dragged_ship_is_previewed_undone_and_applied_once(page, terminal):
    assert "token" not in page.url
    await drag(page, "Bora", hours=6)
    steps = page.locator("#steps li")
    await expect(steps).to_have_text(["Pin Bora to quay north at 350 m, Mon 1 Mar 16:00"])
    await expect(page.locator(".comparison")).to_contain_text(re.compile("Late0.0 h.*Bora: .*pin"))
    await expect(page.locator(".before[data-key=B]")).to_have_count(1)

    await drag(page, "Cers", quay="south")
    await expect(page.locator("#obstacles")).to_contain_text("draft 12 m exceeds the 10 m depth")
    await button(page, "Undo").click()
    await expect(steps).to_have_count(1)
    await expect(page.locator("#obstacles")).to_be_hidden()
    await page.get_by_label("Live plan").check()
    await expect(page.locator("#revision")).to_contain_text("Revision 1")
    assert not terminal.sent

    await button(page, "Apply").dblclick()
    await expect(page.locator("#revision")).to_contain_text("Revision 2")
    await expect(page.locator("#outcome")).to_contain_text("Applied")
    assert (len(terminal.sent), terminal.row("B").start) == (1, at(16))


async def test_a_finger_drags_only_the_ship_that_it_has_tapped(page, terminal):
    screen = await page.context.new_cdp_session(page)
    await screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    async def swipe(hours):
        hull = await ship(page, "Bora").locator(".hull").bounding_box()
        north = await page.locator("[data-quay=north] .water").bounding_box()
        x, y = hull["x"] + hull["width"] / 2, hull["y"] + hull["height"] / 2
        path = [[{"x": x + hour * north["width"] / 72, "y": y}] for hour in range(hours + 1)]
        kinds = ["touchStart", *["touchMove"] * hours, "touchEnd"]
        for kind, points in zip(kinds, [*path, []], strict=True):
            await screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    await swipe(hours=3)
    await swipe(hours=0)
    await expect(page.locator("#ship")).to_contain_text("Bora")
    await swipe(hours=6)
    await expect(page.locator("#steps li")).to_have_text(
        ["Pin Bora to quay north at 350 m, Mon 1 Mar 16:00"]
    )


async def test_the_keyboard_moves_a_ship_and_a_conflict_is_previewed_again(page, terminal):
    await ship(page, "Diablo").focus()
    for key in ("Shift+ArrowLeft", "Escape", "Shift+PageDown", "Shift+ArrowRight", "Shift+ArrowUp"):
        await page.keyboard.press(key)
    await expect(page.locator("#moving")).to_have_text(
        "Diablo to quay south at 10 m, Mon 1 Mar 12:30"
    )
    await page.keyboard.press("Enter")
    await expect(page.locator("#revision")).to_contain_text("What if, from revision 1")
    await expect(ship(page, "Diablo")).to_be_focused()

    terminal.hear({"type": "eta", "call": "D", "eta": at(11)})
    await expect(page.locator("#moved-on")).to_be_visible()
    await button(page, "Apply").click()
    await expect(page.locator("#outcome")).to_contain_text("D changed after revision 1")
    await expect(page.locator("#revision")).to_contain_text("What if, from revision 2")
    assert not terminal.sent
    await button(page, "Apply").click()
    await expect(page.locator("#revision")).to_contain_text("Revision 3")
    row = terminal.row("D")
    assert (row.quay, row.position_m, row.start) == ("south", 10, at(12.5))


async def test_the_form_makes_each_kind_of_step_and_they_add_up(page, terminal):
    await try_change(page, "Add a call", new_call="E", name="Etesian", hours="5")
    await expect(page.locator("#change-fault")).to_contain_text("length_m")
    await button(page, "Close").click()
    changes = [
        ("Add a call", {"new_call": "E", "length_m": "150", "hours": "5", "quay": "south"}),
        ("Change an ETA", {"call": "B", "eta": "2027-03-01T09:00"}),
        ("Pin a ship", {"call": "C", "position_m": "300", "start": ""}),
        ("Unpin a ship", {"call": "C"}),
        ("Promise a start", {"call": "D", "promised_start": "2027-03-01T11:00"}),
        ("Report a berthing", {"call": "E"}),
        ("Report a departure", {"call": "A"}),
        ("Take a crane out", {"crane": "C4"}),
        ("Stop work for weather", {"start": "2027-03-01T20:00", "end": "2027-03-01T23:00"}),
        ("Lift an outage, a stop or a closure", {}),
    ]
    for count, (action, fields) in enumerate(changes, 1):
        await try_change(page, action, **fields)
        await expect(page.locator("#steps li")).to_have_count(count)
        await expect(page.locator("#change-dialog")).to_be_hidden()
    await page.locator("#find").fill("img")
    await try_change(page, "Cancel a call")
    await expect(page.locator("#steps")).to_contain_text("Cancel the call of <img src=x")
    await expect(page.locator(".alarm.card")).to_contain_text("Diablo: its promise is at risk")
    assert await page.locator("img, body script").count() == 0

    await button(page, "Apply").click()
    await expect(page.locator("#revision")).to_contain_text("Revision 2")
    plan = terminal.plan
    assert {row.call for row in plan.assignments} == {"B", "C", "D", "E"}
    assert terminal.sent[-1]["call"] == HOSTILE_ID
    assert (terminal.row("B").eta, terminal.row("E").status) == (at(9), "alongside")
    assert (terminal.row("C").pinned, terminal.row("D").promised_start) == (None, at(11))
    assert ([one.start for one in plan.restrictions], plan.outages) == ([at(20)], ())


async def test_a_phone_signs_in_and_nothing_runs_off_the_screen(page, served):
    _, client = await served()
    await page.set_viewport_size({"width": 360, "height": 740})
    await page.goto(str(client.make_url("/")))
    for token, outcome in [("guess", "Give the planner's token"), ("plans", "")]:
        await page.get_by_label("Planner's token").fill(token)
        await page.keyboard.press("Enter")
        await expect(page.locator("#outcome")).to_have_text(re.compile(f"^{outcome or '$'}"))
    await try_change(page, "Take a crane out", crane="C1")
    await expect(page.locator(".crane .outage")).to_have_count(1)
    await expect(button(page, "Apply")).to_be_in_viewport()
    assert await page.evaluate("document.documentElement.scrollWidth") <= 360
    await assert_text_fits(page)


async def test_with_no_planners_token_the_board_only_shows(page, served):
    _, client = await served(planner_token=None)
    await page.goto(f"{client.make_url('/')}#token=plans")
    await ship(page, "Bora").focus()
    await page.keyboard.press("Shift+ArrowRight")
    await expect(page.locator("#what-if, #moving, .outline").locator("visible=true")).to_have_count(
        0
    )
    await expect(page.locator(".work[data-key=B]")).to_have_count(2)
    await page.get_by_label("Cranes").uncheck()
    await expect(page.locator(".crane")).to_have_count(0)
