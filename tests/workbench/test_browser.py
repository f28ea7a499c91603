"""The workbench as a planner uses it, in a real browser."""

import http.client
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import desim
from desim import limits

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
pytestmark = pytest.mark.ci
MARKUP = "<img src=x onerror=alert(1)>"
SITES = f"id,name,type,x,y\nplant,Plant,source,0,0\na,{MARKUP},load,2,0\nb,Mill,load,4,1\nc,School,load,2,2\n"
LINES = "id,Upper,Lower\nl1,plant,a\nl2,a,b\nl3,a,c\n"
DESIM = [sys.executable, "-m", "desim"]
ROOT = Path(__file__).parents[2]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
TOWN = """\
format: 2
horizon: 1 d  # Kept.
system:
  nodes:
    plant: {type: plant, lon: 9, lat: 50}
    town: {type: load, lon: 9, lat: 50.1}
    farm: {type: load, lon: 9.1, lat: 50.1}
  links: [[plant, town]]
services:
  power: {kind: connectivity, sources: [plant], consumers: [town]}
hazards:
  storm: {arrivals: {rate: 2 per d}, area: {center: random, radius: 5 km}}
crews:
  line: {count: 1}
repair:
  any: {crew: line, restore: 3 h}
mission: {max_outage: 4 h}
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """In place of a browser, it launches a script that notes its arguments."""
    pytest.importorskip("nicegui")
    folder = tmp_path_factory.mktemp("workbench") / "inside"
    folder.mkdir()
    launcher = folder.with_name("browser")
    launcher.write_text('#!/bin/sh\necho "$@" > "$0.arguments"\n')
    launcher.chmod(0o700)
    command = [*DESIM, "open", folder, "--engine", "simpy", "--jobs", "1"]
    # NiceGUI behaves otherwise where it finds pytest's variables.
    environment = {name: value for name, value in ENVIRONMENT.items() if not name.startswith("PYTEST")}
    environment["BROWSER"] = str(launcher)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().split()[-1], folder
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        flags = ["--no-sandbox", "--disable-background-networking"]
        flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def page(browser, served):
    """It must meet no error, and ask nothing of any other site. A test takes what it expects out of `elsewhere`."""
    page, errors = browser.new_page(viewport={"width": 1400, "height": 850}, reduced_motion="reduce"), []
    page.elsewhere, own = [], (served[0], "data:", "file:")
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: request.url.startswith(own) or page.elsewhere.append(request))
    yield page
    page.close()
    assert (errors, page.elsewhere) == ([], [])


def visit(page, served, name, text=TOWN):
    (served[1] / name).write_text(text)
    page.goto(f"{served[0]}?scenario={name}")
    return served[1] / name


def press(page, name, role="button"):
    page.get_by_role(role, name=name).click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).press("ArrowDown")
    press(page, option, "option")
    page.keyboard.press("Escape")
    expect(page.get_by_role("option")).to_have_count(0)


def ask(page, question, runs):
    press(page, "Ask", "tab")
    page.get_by_label("Simulated runs").fill(str(runs))
    return page.get_by_role("button", name=question)


def answered(page, question, outcome="done"):
    expect(page.get_by_text(re.compile(rf"{re.escape(question)} · .* {outcome}"))).to_be_visible()


def status(link, path, headers, method="GET"):
    connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=30)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_the_guard_covers_pages_sockets_and_uploads(served):
    link, _ = served
    home, own, other = (
        urlsplit(link).path,
        {"Origin": f"http://{urlsplit(link).netloc}"},
        {"Origin": "http://a.invalid"},
    )
    assert urlsplit(link).hostname == "127.0.0.1"
    assert [status(link, path, {}) for path in (home, "/", "/wrong/")] == [200, 403, 403]
    assert status(link, home, {"Host": "a.invalid"}) == 403
    socket = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    assert [status(link, home + socket, upgrade | origin) for origin in (own, other, {})] == [101, 403, 403]
    assert status(link, f"/wrong/{socket}", upgrade | own) == 403
    upload, form = f"{home}_nicegui/client/1/upload/1", {"Content-Type": "multipart/form-data; boundary=x"}
    assert status(link, upload, form | other, "POST") == 403
    assert status(link, upload, form | own | {"Content-Length": str(2 * limits.DATA_FILE_BYTES)}, "POST") == 413
    assert status(link, upload, form | own | {"Transfer-Encoding": "chunked"}, "POST") == 411
    assert status(link, f"{home}runs/%2e%2e/lines.csv", {}) == 404


def test_from_two_spreadsheets_to_crews_and_a_work_plan(page, served):
    link, folder = served

    def drop(files):
        page.locator("input[type=file]").set_input_files(
            [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
        )

    page.goto(link)
    page.wait_for_function("() => window.did_handshake")
    drop({"sites.csv": SITES, "lines.csv": LINES})
    expect(page.get_by_text("was read as links from")).to_be_visible()
    press(page, "Match columns")
    for label, header in (("A link's start", "Upper"), ("A link's end", "Lower")):
        choose(page, label, header)
    page.get_by_role("button", name="Make a scenario").press("Enter")

    expect(page.locator("[data-drawn='7']")).to_be_visible()
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
    x, y = page.evaluate(
        """() => { const site = document.querySelector("[data-drawn]").drawn.layers[1];
                   return Object.values(site._map.latLngToContainerPoint(site.getLatLng())); }"""
    )
    page.locator("[data-drawn]").click(position={"x": x, "y": y})
    expect(page.get_by_role("tooltip")).to_have_text(f"a {MARKUP}")
    expect(page.get_by_text("Damaged now: 1 element.")).to_be_visible()
    page.get_by_role("row", name="l2").get_by_role("checkbox").press("Space")
    expect(page.get_by_text("Damaged now: 2 elements.")).to_be_visible()
    page.get_by_text("Load a survey").click()
    drop({"survey.csv": "note,asset\ndown,l9\ndown,l2\n"})
    press(page, "Mark them all")
    expect(page.get_by_text("the network has no 'l9'")).to_be_visible()
    press(page, "Close")
    drop({"survey.csv": "l3\nl2\n"})  # Corrected, under the same name, and with no header.
    expect(page.get_by_text("survey-2.csv")).to_be_visible()
    press(page, "Mark them all")
    expect(page.get_by_text("Damaged now: 3 elements.")).to_be_visible()

    page.get_by_role("tab", name="Describe").press("Enter")
    for value in ("soon", "24 h"):
        page.get_by_label("Longest outage allowed", exact=True).fill(value)
        page.keyboard.press("Enter")
        expect(page.locator(".bg-red-100", has_text=re.compile(r"line \d+"))).to_have_count(int(value == "soon"))
    page.get_by_role("button", name="Confirm repair_crews: How many").click()
    expect(page.get_by_text("Confirmed")).to_be_visible()
    page.get_by_text("Fit repair times").click()
    jobs = (f"{job},{'ab'[job % 2]},{2 + job * 7 % 11 / 4}\n" for job in range(30))
    drop({"log.csv": "job,type,duration (h)\n" + "".join(jobs)})
    choose(page, "Only rows where", "type is b")
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_role("button", name="Use as its repair time").click()
    expect(page.get_by_role("button", name="Use as its repair time")).to_have_count(0)
    text = (folder / "lines.yaml").read_text()
    assert "max_outage: 24 h\n" in text and "# Confirmed: how many;" in text
    assert desim.fit(folder / "log.csv", where={"type": "b"}).line + "\n" in text
    assert "elements: [a, l2, l3]" in text

    page.get_by_label("Time simulated", exact=True).fill("2 d")  # Leaving the tab must save it.
    for question, table in (("How many crews?", "size-designs.csv"), ("Who goes where?", "plan-jobs.csv")):
        page.get_by_role("tab", name="Ask").click()
        page.get_by_label("At least").fill("60")
        page.get_by_label("At most").fill("3")
        page.get_by_label("Simulated runs").fill("30")
        page.get_by_role("button", name=f"Find out: {question}").click()
        expect(page.get_by_text(re.compile(rf"{re.escape(question)} .* done"))).to_be_visible()
        expect(page.frame_locator("iframe").locator("h1")).to_be_visible()
        press(page, "Downloads")
        with page.expect_download() as download:
            page.get_by_role("link", name=table).click()
        command = shlex.split(page.get_by_text(re.compile("^desim (size|plan) ")).text_content())
        again = [*DESIM, command[1], "lines.yaml", *command[3:], "--out", "again"]
        subprocess.run(again, cwd=folder, env=ENVIRONMENT, check=True, capture_output=True)
        assert Path(download.value.path()).read_bytes() == (folder / "again" / table).read_bytes()
        assert len((folder / "again" / table).read_text().splitlines()) > 1
    assert "horizon: 2 d" in (folder / "lines.run-1.yaml").read_text()


def test_the_browser_is_launched_with_a_private_file_and_no_token(page, served):
    link, folder = served
    page.goto(link)  # By now the script has run.
    address = folder.with_name("browser.arguments").read_text().strip()
    assert urlsplit(link).path.strip("/") not in address
    assert Path(urlsplit(address).path).parent.stat().st_mode & 0o077 == 0
    page.goto(address)
    expect(page.get_by_role("heading", name="desim workbench")).to_be_visible()


def test_by_keyboard_alone_from_files_through_forms_to_a_replay(page, served, tmp_path):
    link, folder = served
    keys = page.keyboard

    def reach(name, role="button", key="Tab"):
        target = page.get_by_role(role, name=name).first
        expect(target).to_be_visible()
        element = target.element_handle()
        for _ in range(200):
            if element.evaluate("each => each === document.activeElement"):
                return
            keys.press(key)
        pytest.fail(f"The keyboard does not reach {name}")

    def use(name, role="button", key="Enter"):
        reach(name, role)
        keys.press(key)

    def type_in(name, text, role="textbox"):
        reach(name, role)
        keys.type(text)

    def next_tab(now, wanted):
        reach(now, "tab", "Shift+Tab")
        reach(wanted, "tab", "ArrowRight")
        keys.press("Enter")

    for name, text in (("a.csv", SITES), ("b.csv", LINES.replace("Upper,Lower", "from,to"))):
        (tmp_path / name).write_text(text)
    page.goto(link)
    page.wait_for_function("() => window.did_handshake")
    with page.expect_file_chooser() as chooser:
        use("Pick Files")
    chooser.value.set_files([tmp_path / "a.csv", tmp_path / "b.csv"])
    expect(page.locator(".q-chip")).to_have_count(2)
    expect(page.get_by_text("would use no links")).to_have_count(0)
    use("Make a scenario")
    use("l1 is damaged", "checkbox", "Space")
    expect(page.get_by_text("Damaged now: 1 element.")).to_be_visible()

    next_tab("See", "Describe")
    use("Add a pool of crews")
    type_in("Its name", "cable")
    type_in("New: How many", "2")
    use("Add this as a pool")
    expect(page.get_by_role("button", name="Remove “cable”")).to_be_visible()
    use("Add a repair rule")
    type_in("Its name", "cables")
    for name, option in (("New: Covers", "all links"), ("New: Done by", "cable")):
        use(name, "combobox", "ArrowDown")
        wanted = page.get_by_role("option", name=option)
        for _ in range(10):
            if "q-manual-focusable--focused" not in wanted.get_attribute("class"):
                keys.press("ArrowDown")
        keys.press("Enter")
        keys.press("Escape")
    type_in("New: Repair time, value", "5 h")
    use("Add this as a repair rule")
    expect(page.get_by_role("button", name="Remove “cables”")).to_be_visible()
    values = desim.load(folder / "a.yaml").document.root
    assert values["crews"]["cable"] == {"count": "2"}
    assert next(iter(values["repair"].items())) == ("cables", {"elements": "links", "crew": "cable", "restore": "5 h"})

    next_tab("Describe", "Ask")
    type_in("Simulated runs", "20", "spinbutton")
    use("Find out: Will we make it?")
    answered(page, "Will we make it?")
    stored = json.loads(next(folder.glob("runs/*-run/result.json")).read_text())
    assert (
        stored["metrics"]
        == desim.simulate(desim.load(folder / "a.yaml"), 20, engine="simpy", jobs=1).to_dict()["metrics"]
    )
    use("Replay a run")
    expect(page.get_by_text("Day 1 00:00 · 1 damaged, with work under way. Services down: 'supply'.")).to_be_visible()
    expect(page.get_by_text("No source reaches 3 consumers.")).to_be_visible()
    use("Time", "slider", "PageUp")
    expect(page.get_by_text(re.compile("Day 1 05:00 · "))).to_be_visible()


def test_the_street_map_is_fetched_only_when_asked_for_and_an_island_is_joined(page, served):
    page.route(
        "https://tile.openstreetmap.org/**", lambda route: route.fulfill(path=ROOT / "docs/images/workbench.png")
    )
    file = visit(page, served, "map.yaml", TOWN.replace("[town]}", "{type: load}}"))
    expect(page.locator("[data-drawn='4']")).to_be_visible()
    expect(page.get_by_text("Its radius is 5 km. Its center varies")).to_be_visible()
    expect(page.get_by_text("tells OpenStreetMap's server where your assets are")).to_be_visible()
    press(page, "Join 1 island")
    expect(page.get_by_text("They are 7.13 km apart.")).to_be_visible()
    press(page, "Add this link")
    expect(page.locator("[data-drawn='5']")).to_be_visible()
    assert "links: [[plant, town], {id: added_link_1, from: farm, to: town}]" in file.read_text()

    assert page.elsewhere == []
    press(page, "Show a street map", "checkbox")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    expect(page.get_by_role("link", name="OpenStreetMap contributors")).to_be_visible()
    press(page, "Show a street map", "checkbox")
    expect(page.locator(".leaflet-tile")).to_have_count(0)
    assert {each.headers["referer"] for each in page.elsewhere} == {f"http://{urlsplit(served[0]).netloc}/"}
    for each in page.elsewhere:
        zoom, x, _ = map(int, re.fullmatch(r"https://tile.openstreetmap.org/(\d+)/(\d+)/(\d+).png", each.url).groups())
        assert (x + 0.5) / 2**zoom * 360 - 180 == pytest.approx(9.05, abs=1)
    page.elsewhere.clear()


def test_forms_add_remove_and_undo_and_overwrite_no_other_edit(page, served):
    file = visit(page, served, "forms.yaml")

    def saved(text):
        deadline = time.monotonic() + 30
        while file.read_text() != text and time.monotonic() < deadline:
            page.wait_for_timeout(50)
        assert file.read_text() == text

    def type_in(label, text):
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")

    press(page, "Describe", "tab")
    type_in("Time simulated", "14")
    expect(page.get_by_text("this was not saved (horizon: '14' has no unit)")).to_be_visible()
    press(page, "Close")
    type_in("Time simulated", "1 d")
    press(page, "More settings for the mission")
    type_in("Total downtime allowed", "9 h")
    type_in("Longest outage allowed", "")
    saved(text := TOWN.replace("max_outage: 4 h", "max_downtime: 9 h"))
    choose(page, "any: Repair time, kind", "uniform")
    type_in("any: Repair time, least", "1 h")
    expect(page.get_by_text("Not saved: fill it in.")).to_be_visible()
    type_in("any: Repair time, most", "2 h")
    saved(text := text.replace("3 h", "{dist: uniform, low: 1 h, high: 2 h}"))
    choose(page, "power: Consumers", "farm")
    saved(text := text.replace("[town]}", "[town, farm]}"))
    type_in("storm: Area: radius, value", "")
    saved(text := text.replace(", area: {center: random, radius: 5 km}", ""))
    expect(page.get_by_label("storm: Area: center")).to_have_count(0)
    press(page, "Remove “storm”")
    saved(re.sub("hazards:\n.*\n", "", text))
    press(page, "Undo")
    saved(text)

    expect(page.get_by_role("button", name="Remove “storm”")).to_be_visible()
    served[1].with_name("outside.csv").write_text("id\nprivate\n")
    file.write_text(theirs := text.replace("system:\n", "system:\n  import: ../outside.csv\n"))
    type_in("Time simulated", "2 d")
    expect(page.get_by_text("this was changed elsewhere")).to_be_visible()
    assert file.read_text() == theirs
    press(page, "Text", "tab")
    expect(page.get_by_text("outside the workbench's folder")).to_be_visible()
    file.write_text(text.replace("count: 1", "count: many"))
    page.reload()
    press(page, "Text", "tab")
    expect(page.locator(".cm-line.mistake")).to_have_text("  line: {count: many}")


def test_two_scenarios_are_compared_and_elements_are_ranked(page, served):
    file = visit(page, served, "option.yaml")
    press(page, "Make a copy")
    expect(page.get_by_role("heading", name="option-2.yaml")).to_be_visible()
    file.write_text(TOWN.replace("3 h", "9 h"))
    start = ask(page, "Which option is better?", 40)
    choose(page, "Another scenario", "option.yaml")
    start.click()
    answered(page, "Which option is better?")
    expect(
        page.frame_locator("iframe").get_by_text(re.compile(r"option-2\.run-\d+.* (better|best)")).first
    ).to_be_visible()
    assert next(served[1].glob("option.run-*.yaml")).read_text() == file.read_text()
    press(page, "See", "tab")
    press(page, "farm is damaged", "checkbox")
    expect(page.get_by_role("button", name="Clear my marks")).to_be_visible()
    ask(page, "What should we harden?", 20).click()
    answered(page, "What should we harden?")
    expect(page.get_by_text("This answer leaves out what is damaged now.")).to_be_visible()
    expect(page.frame_locator("iframe").get_by_role("cell", name="plant-town").first).to_be_visible()


def test_work_outlives_a_reload_and_is_stopped_and_an_exercise_starts(page, served):
    visit(page, served, "long.yaml")
    ask(page, "Will we make it?", 10_000_000).click()
    page.get_by_role("button", name="Stop").wait_for()
    page.reload()
    expect(page.get_by_text(re.compile(r"^[1-9][\d,]* of 10,000,000"))).to_be_visible()
    press(page, re.compile("^Stop$"))
    answered(page, "Will we make it?", "stopped")
    expect(page.frame_locator("iframe").locator("h1")).to_be_visible()
    # A fresh start would not read the checkpoint.
    max(served[1].glob("runs/*-run/checkpoint.npz")).write_text("spoiled")
    press(page, "Go on from where it stopped")
    expect(page.get_by_text("this is not a readable checkpoint")).to_be_visible()

    ask(page, "Start an exercise", 5).click()
    screen = page.get_by_role("link", name="open the screen").first.get_attribute("href", timeout=60_000)
    assert status(screen, urlsplit(screen).path, {}) == 200
    press(page, re.compile("^Stop$"))
    answered(page, "Start an exercise", "stopped")
    assert "http:" not in next(served[1].glob("runs/*-exercise/.run.json")).read_text()
