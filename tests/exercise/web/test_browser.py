"""The warship, from its start to the after-action report, in a real browser."""

import shutil
from contextlib import ExitStack

import pytest

from tests.exercise.table import WARSHIP, press, served

pytest.importorskip("fastapi")
sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect

HOSTILE = "<img src=x onerror=\"document.title='broken'\">"


def advance_until(facilitator, wanted):
    for _ in range(60):
        if wanted.count():
            return
        before = facilitator.locator("#log").inner_text()
        facilitator.wait_for_timeout(550)  # A second click any sooner would be the rest of a double click.
        press(facilitator, "Next report")
        expect(facilitator.locator("#log")).not_to_have_text(before, use_inner_text=True)
    pytest.fail("It never came.")


@pytest.mark.ci
def test_a_facilitator_and_two_players_play_the_warship_through_a_restart(tmp_path):
    expect.set_options(timeout=60_000)
    errors, addresses, arguments = [], [], (WARSHIP, "--rep", 101, "--out", tmp_path)
    with ExitStack() as exits:
        server, about = exits.enter_context(served(*arguments, "--port", 0))
        browser = exits.enter_context(sync_api.sync_playwright()).chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-sandbox", "--disable-background-networking"]
        )

        def screen(link, width, height):
            page = browser.new_context(viewport={"width": width, "height": height}).new_page()
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: addresses.append(request.url))
            page.goto(link)
            expect(page.locator("#clock")).to_have_text("00:00")
            return page

        facilitator, one = screen(about["facilitator"], 1600, 900), screen(about["players"], 1280, 720)
        two = screen(about["players"], 820, 1180)
        expect(one.locator("#controls")).to_be_hidden()

        facilitator.get_by_label("Interval").fill("1 min")
        facilitator.get_by_role("button", name="Advance", exact=True).dblclick()
        expect(two.locator("#clock")).to_have_text("00:01")
        advance_until(facilitator, facilitator.locator("#jobs").get_by_text("not detected"))
        hidden = facilitator.locator("#jobs li").count() - facilitator.locator("#jobs .tag.hidden").count()
        expect(one.locator("#jobs li")).to_have_count(hidden)

        # Both players reach for the same crew, one of them by keyboard alone.
        advance_until(facilitator, facilitator.get_by_role("button", name="Send a crew"))
        one.get_by_role("button", name="Send a crew").first.focus()
        one.keyboard.press("Enter")
        press(two, "Send a crew")
        for keys in ("Tab", HOSTILE, "Tab", "Chief", "Enter"):
            (one.keyboard.press if keys in ("Tab", "Enter") else one.keyboard.type)(keys)
        expect(two.locator("#log")).to_contain_text(f"Reason: {HOSTILE}")
        press(two, "Give the order")
        expect(two.locator("dialog .error")).to_contain_text("so your order was not given")
        press(two, "Cancel")

        press(two, "Call Boarding party")
        press(two, "Try it in a forecast")
        expect(two.locator("#forecast")).to_contain_text("Other plan: Call for help")
        expect(one.locator("#forecast")).not_to_contain_text("Other plan")
        press(two, "Give these orders")
        expect(one.locator("#crews")).to_contain_text("due at")

        before = one.locator("#jobs").inner_text()
        server.kill()
        expect(one.locator("#offline")).to_be_visible()
        exits.enter_context(served(*arguments))
        for page in (facilitator, one, two):
            expect(page.locator("#offline")).to_be_hidden()
        expect(one.locator("#jobs")).to_have_text(before, use_inner_text=True)

        press(facilitator, "Inject…")
        facilitator.get_by_label("Kind").select_option(label="A lost crew")
        facilitator.get_by_label("For how long").fill("10 min")
        facilitator.locator("dialog").get_by_role("button", name="Inject").click()
        expect(two.locator("#crews")).to_contain_text("Out of action until")
        press(facilitator, "Injects (")
        press(facilitator, "Use: Smoke from the galley")
        facilitator.locator("dialog").get_by_role("button", name="Use").click()
        expect(one.locator("#log")).to_contain_text("Lookout: Smoke from the galley.")
        expect(one.locator("#log")).not_to_contain_text("with fire")
        press(one, "Record a decision")
        one.get_by_label("Decision", exact=True).fill("Save the magazine first.")
        one.locator("dialog").get_by_role("button", name="Record").click()
        expect(facilitator.locator("#log")).to_contain_text("Chief: Save the magazine first.")

        press(facilitator, "Rewind…")
        facilitator.get_by_label("To this time").fill("00:01")
        facilitator.locator("dialog").get_by_role("button", name="Rewind").click()
        expect(two.locator("#jobs")).to_have_text("No damage is reported.")
        facilitator.get_by_label("Branch", exact=True).select_option("1")
        expect(two.locator("#log")).to_contain_text("Save the magazine first.")

        facilitator.get_by_label("Speed of the clock").select_option(label="1 day a second")
        facilitator.get_by_label("Pause at reports").uncheck()
        press(facilitator, "▶ Run")
        expect(two.locator("#elapsed")).to_have_text("The exercise is over")
        press(facilitator, "After-action report")
        with facilitator.context.expect_page() as opened:
            facilitator.get_by_role("link", name="Open the report").click()
        for text in ("With the players' orders", "Save the magazine first.", HOSTILE, "Improvement plan", "Branches"):
            expect(opened.value.locator("body")).to_contain_text(text)

        assert errors == [] and two.title().startswith("Players")
        assert {address.split("/")[2] for address in addresses} == {about["players"].split("/")[2]}
