"""Serving the workbench on this computer alone, until it is stopped."""

import os
import secrets
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui
from starlette.responses import FileResponse, Response

from desim import limits
from desim.errors import InputError, Problem, suggestion
from desim.readers.confinement import FOLDER_VARIABLE
from desim.runner.engine_choice import ENGINES
from desim.text import quoted
from desim.web.guard import Guard, Site, refusal
from desim.workbench.folder import SCENARIO_SUFFIXES, Folder
from desim.workbench.pages.network_map import TILE_SERVER
from desim.workbench.pages.scenario import scenario_page
from desim.workbench.pages.start import start_page
from desim.workbench.runs import RUNS, Runs

_LOOPBACK = "127.0.0.1"
SITE = Site(
    "workbench",
    "This is not the workbench's link. Use the one that desim open printed.",
    # NiceGUI's page needs inline scripts and Vue's compiler. No other address is reached, but for the map's tiles.
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    f"img-src 'self' data: {TILE_SERVER}; font-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    has_sockets=True,
    upload_bytes=limits.DATA_FILE_BYTES,
)
_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; frame-ancestors 'self'"
)
_STYLE = """
.q-btn, .q-tab {text-transform: none}
:is(.q-btn, .q-tab, .q-item, .q-checkbox, .q-radio):focus-visible {outline: 2px solid #d55e00; outline-offset: -2px}
.q-item__section--avatar {min-width: 0}
.q-uploader__subtitle {display: none}
.q-notification__message {white-space: pre-line}
.q-notification__actions {color: inherit}
.cm-line.mistake {background: #fecaca}
"""


def serve_workbench(place: Path, port: int, engine: str, jobs: int | None, announce: Callable[[str], object]) -> None:
    """It takes over the process: NiceGUI has one application, and the readers stay confined to the folder."""
    if engine not in ENGINES:
        raise InputError(Problem(f"there is no engine {quoted(engine)}", suggestion(engine, ENGINES)))
    if not (place.is_dir() or (place.is_file() and place.suffix.lower() in SCENARIO_SUFFIXES)):
        fix = "Name a folder that exists, or a .yaml file."
        raise InputError(Problem("this is neither a folder nor a scenario", fix, str(place)))
    first = f"?scenario={quote(place.name)}" if place.is_file() else ""
    folder, token = Folder(place.parent if first else place), secrets.token_urlsafe(18)
    os.environ[FOLDER_VARIABLE] = str(folder.root)
    os.chdir(folder.root)  # So that messages name files briefly.
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            Problem(f"desim cannot listen on port {port}: {error.strerror}", "Leave --port out.")
        ) from None
    link = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/{token}/{first}"
    with listener, closing(Runs(folder, engine, jobs)) as runs, suppress(KeyboardInterrupt):
        guarded = Guard(_application(runs, token), {"planner": token}, _LOOPBACK, SITE)
        # In a thread, since a browser that runs in the terminal does not return.
        app.on_startup(lambda: threading.Thread(target=announce, args=(link,), daemon=True).start())
        # The commands at work are stopped too, whichever signal ends the server.
        for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
            signal.signal(getattr(signal, name), signal.default_int_handler)
        # No log of requests, since each path holds the token.
        config = uvicorn.Config(guarded, log_level="warning", access_log=False, timeout_graceful_shutdown=3)
        uvicorn.Server(config).run([listener])


def _application(runs: Runs, token: str) -> FastAPI:
    outer = FastAPI(openapi_url=None)

    @outer.get(f"/{token}/{RUNS}/{{run}}/{{name}}")
    def run_file(run: str, name: str) -> Response:
        with suppress(InputError):
            if not run.startswith(".") and name in runs.files(run):
                path, headers = runs.folder.path(RUNS, run, name), {"content-security-policy": _REPORT_POLICY}
                return FileResponse(path, headers=headers, filename=None if path.suffix == ".html" else name)
        return refusal(404, "There is no such file.")

    @ui.page("/", response_timeout=60)
    async def page(scenario: str = "") -> None:
        ui.colors(primary="#1f4e79")
        ui.add_css(_STYLE)
        if scenario:
            await scenario_page(runs, scenario)
        else:
            start_page(runs.folder)

    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="desim",
        language="en-US",
        show_welcome_message=False,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
    )
    return outer
