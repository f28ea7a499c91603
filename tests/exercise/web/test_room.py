"""The storm in a real browser, with a facilitator, an evaluator, a projector and three roles, one on a phone."""

import shutil
from contextlib import ExitStack

import pytest

from tests.exercise.table import WARSHIP, press, served

pytest.importorskip("fastapi")
pytest.importorskip("segno")
sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect


def answer(page, name):
    page.locator("dialog").get_by_role("button", name=name).first.click()


def advance(facilitator, interval, clock):
    facilitator.get_by_label("Interval").fill(interval)
    facilitator.get_by_role("button", name="Advance", exact=True).click()
    expect(facilitator.locator("#clock")).to_have_text(clock)


@pytest.mark.ci
def test_a_room_plays_the_storm_through_a_restart_to_the_report(tmp_path):
    expect.set_options(timeout=60_000)
    errors, arguments = [], (WARSHIP.with_name("storm.yaml"), "--rep", 0, "--out", tmp_path)
    with ExitStack() as exits:
        server, about = exits.enter_context(served(*arguments, "--port", 0))
        browser = exits.enter_context(sync_api.sync_playwright()).chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-sandbox", "--disable-background-networking"]
        )

        def screen(link, width, height, name=None):
            size = {"width": width, "height": height}
            page = browser.new_context(viewport=size, has_touch=width < 1000, is_mobile=width < 500).new_page()
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(link)
            if name:
                page.get_by_label("Your name").fill(name)
                answer(page, "Join")
            expect(page.locator("#clock")).to_contain_text("Day")
            return page

        facilitator, evaluator = screen(about["facilitator"], 1600, 900), screen(about["evaluator"], 820, 1180)
        projector = screen(about["projector"], 1280, 720)
        line = screen(about["roles"]["Line dispatcher"], 1280, 720, "Desk 1")
        phone = screen(about["roles"]["Tree dispatcher"], 390, 844, "Desk 2")
        public = screen(about["roles"]["Public information"], 820, 1180, "Desk 3")
        press(facilitator, "Room (5)")
        expect(facilitator.locator("dialog")).to_contain_text("1 joined: Desk 2")
        answer(facilitator, "Link and QR code: Tree dispatcher")
        expect(facilitator.get_by_alt_text("QR code")).not_to_have_js_property("naturalWidth", 0)
        answer(facilitator, "Cancel")
        for page in (line, phone, public):
            expect(page.locator("#banner")).to_contain_text("The storm has reached")
            press(page, "Acknowledge")
        expect(projector.locator("#banner")).to_be_empty()

        advance(facilitator, "13 h", "Day 2 05:00")
        expect(public.locator("#banner")).to_contain_text("When will power be back?")
        press(public, "Reply")
        public.get_by_label("Your reply").fill("By tomorrow night.")
        answer(public, "Send the reply")
        expect(phone.locator("#banner")).to_contain_text("Where first?")
        assert phone.evaluate("document.documentElement.scrollWidth") == 390
        assert phone.locator("header").bounding_box()["height"] < 130
        press(phone, "Put first")
        answer(phone, "Give the order")
        expect(line.locator("#log")).to_contain_text("Tree dispatcher (Desk 2): Put first")
        for page in (line, projector):
            assert not any(secret in page.content() for secret in ("Where first?", "When will power", "tomorrow night"))
        for page in (line, public, evaluator):
            expect(page.get_by_role("button", name="Dispatch of Tree")).to_have_count(0)
        expect(projector.get_by_role("button")).to_have_count(0)

        press(evaluator, "Private note")
        evaluator.get_by_label("Note", exact=True).first.fill("The dispatchers never spoke.")
        answer(evaluator, "Keep the note")
        press(facilitator, "Injects (")
        press(facilitator, "Use: A bucket truck")
        answer(facilitator, "Use")
        expect(facilitator.locator("#script")).to_contain_text("used at Day 2 05:00")
        expect(line.locator("#crews")).to_contain_text("Out of action")

        server.kill()
        expect(phone.locator("#offline")).to_be_visible()
        exits.enter_context(served(*arguments))
        for page in (facilitator, evaluator, projector, line, phone, public):
            expect(page.locator("#offline")).to_be_hidden()
        press(facilitator, "Undo: A bucket truck")
        answer(facilitator, "Undo")
        expect(line.locator("#crews")).not_to_contain_text("Out of action")
        press(phone, "Acknowledge")
        press(phone, "Crews")
        expect(phone.get_by_role("button", name="Dispatch of Tree")).to_be_visible()
        press(facilitator, "Room (")
        answer(facilitator, "Withdraw: Public information")
        answer(facilitator, "Withdraw")
        expect(public.locator("body")).to_have_text("This link has been withdrawn. Ask the facilitator for a new one.")
        answer(facilitator, "Close")

        advance(facilitator, "5 d", "Day 6 16:00")
        press(evaluator, "Rate: Keep the tree crews")
        evaluator.get_by_label("M: Performed with major challenges").check()
        answer(evaluator, "Keep the rating")
        expect(evaluator.locator("#evaluation")).to_contain_text("major challenges")
        assert "never spoke" not in projector.content() + phone.content()
        press(facilitator, "After-action report")
        with facilitator.context.expect_page() as opened:
            facilitator.get_by_role("link", name="Open the report").click()
        wanted = ("Exercise overview", "M: Performed with major", "By tomorrow night.", "never spoke", "customer-hours")
        for text in wanted:
            expect(opened.value.locator("body")).to_contain_text(text)
        assert errors == []
