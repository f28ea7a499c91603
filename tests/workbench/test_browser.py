"""The workbench as a planner uses it, in a real browser."""

import http.client
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import desim
from desim import limits

pytestmark = pytest.mark.ci
MARKUP = "<img src=x onerror=alert(1)>"
SITES = f"id,name,type,x,y\nplant,Plant,source,0,0\na,{MARKUP},load,2,0\nb,Mill,load,4,1\nc,School,load,2,2\n"
LINES = "id,Upper,Lower\nl1,plant,a\nl2,a,b\nl3,a,c\n"
DESIM = [sys.executable, "-m", "desim"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    pytest.importorskip("nicegui")
    folder = tmp_path_factory.mktemp("workbench")
    command = [*DESIM, "open", folder, "--no-browser", "--engine", "simpy", "--jobs", "1"]
    # NiceGUI behaves otherwise where it finds pytest's variables.
    environment = {name: value for name, value in ENVIRONMENT.items() if not name.startswith("PYTEST")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().split()[-1], folder
        finally:
            server.terminate()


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


def test_from_two_spreadsheets_to_crews_and_a_work_plan(served):
    sync_api = pytest.importorskip("playwright.sync_api")
    expect, (link, folder) = sync_api.expect, served
    expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-sandbox", "--disable-background-networking"]
        )
        page, errors, addresses = browser.new_page(viewport={"width": 1400, "height": 850}), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: addresses.append(request.url))

        def drop(files):
            page.locator("input[type=file]").set_input_files(
                [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
            )

        def choose(label, option):
            page.get_by_role("combobox", name=label).press("ArrowDown")
            page.get_by_role("option", name=option).click()
            expect(page.get_by_role("option")).to_have_count(0)

        page.goto(link)
        page.wait_for_function("() => window.did_handshake")
        drop({"sites.csv": SITES, "lines.csv": LINES})
        expect(page.get_by_text("was read as links from")).to_be_visible()
        for label, header in (("A link's start", "Upper"), ("A link's end", "Lower")):
            choose(label, header)
        page.get_by_role("button", name="Make a scenario").press("Enter")

        expect(page.locator("[data-drawn='7']")).to_be_visible()
        expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
        x, y = page.evaluate(
            """() => { const site = networkMap.layers[1];
                       return Object.values(site._map.latLngToContainerPoint(site.getLatLng())); }"""
        )
        page.locator("[data-drawn]").click(position={"x": x, "y": y})
        expect(page.get_by_role("tooltip")).to_have_text(f"a {MARKUP}")
        expect(page.get_by_text("Damaged now: 1 element.")).to_be_visible()
        page.get_by_role("row", name="l2").get_by_role("checkbox").press("Space")
        expect(page.get_by_text("Damaged now: 2 elements.")).to_be_visible()
        page.get_by_text("Load a survey").click()
        drop({"survey.csv": "asset,note\nl3,down\nl2,down\n"})
        choose("The column that names", "asset")
        page.get_by_role("button", name="Mark them all").click()
        expect(page.get_by_text("Damaged now: 3 elements.")).to_be_visible()

        page.get_by_role("tab", name="Describe").press("Enter")
        for value in ("soon", "24 h"):
            page.get_by_label("longest outage allowed", exact=True).fill(value)
            page.keyboard.press("Enter")
            expect(page.locator(".bg-red-100", has_text=re.compile(r"line \d+"))).to_have_count(int(value == "soon"))
        page.get_by_role("button", name="Confirm longest outage allowed").click()
        expect(page.get_by_text("Confirmed")).to_be_visible()
        page.get_by_text("Fit repair times").click()
        drop({"log.csv": "job,duration (h)\n" + "".join(f"{job},{2 + job * 7 % 11 / 4}\n" for job in range(30))})
        page.get_by_role("button", name="Fit", exact=True).click()
        page.get_by_role("button", name="Use as its repair time").click()
        expect(page.get_by_role("button", name="Use as its repair time")).to_have_count(0)
        text = (folder / "lines.yaml").read_text()
        assert re.search(r"max_outage: 24 h +# Confirmed: the mission fails", text)
        assert desim.fit(folder / "log.csv").line in text
        assert 'elements: ["a", "l2", "l3"]' in text

        page.get_by_label("time simulated", exact=True).fill("2 d")  # Leaving the tab must save it.
        for question, table in (("How many crews?", "size-designs.csv"), ("Who goes where?", "plan-jobs.csv")):
            page.get_by_role("tab", name="Ask").click()
            page.get_by_label("At least").fill("60")
            page.get_by_label("At most").fill("3")
            page.get_by_label("Simulated runs").fill("30")
            page.get_by_role("button", name=f"Find out: {question}").click()
            expect(page.get_by_role("button", name="Stop")).to_be_visible()
            page.reload()
            page.get_by_role("tab", name="Read").click()
            expect(page.get_by_text(re.compile(rf"{re.escape(question)} .* done"))).to_be_visible()
            expect(page.frame_locator("iframe").locator("h1")).to_be_visible()
            with page.expect_download() as download:
                page.get_by_role("link", name=table).click()
            command = shlex.split(page.get_by_text(re.compile("^desim (size|plan) ")).text_content())
            again = [*DESIM, command[1], "lines.yaml", *command[3:], "--out", "again"]
            subprocess.run(again, cwd=folder, env=ENVIRONMENT, check=True, capture_output=True)
            assert Path(download.value.path()).read_bytes() == (folder / "again" / table).read_bytes()
            assert len((folder / "again" / table).read_text().splitlines()) > 1
        assert "horizon: 2 d" in (folder / "lines.run-1.yaml").read_text()
        browser.close()
    assert errors == []
    assert [each for each in addresses if not each.startswith((link, "data:"))] == []
