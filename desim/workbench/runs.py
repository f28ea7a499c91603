"""Questions at work, and their answers. Each is a desim command, in a process of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from desim.errors import InputError, Problem
from desim.files import write_atomically
from desim.readers.confinement import FOLDER_VARIABLE
from desim.readers.text import read_bytes
from desim.shell import shell_command
from desim.workbench.folder import Folder, Version

RUNS = "runs"
_RECORD = ".run.json"
_MOST_AT_ONCE = 4
_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LINK = re.compile(r"http://127\.0\.0\.1:\S+")
_PROGRESS = re.compile(r"[━╸╺] +(\d+)/(\d+|\?)[-\d: ]*$")
# A command then draws its progress bar as it would on a terminal.
_AS_A_TERMINAL = {"FORCE_COLOR": "1", "NO_COLOR": "", "TERM": "xterm", "COLUMNS": "110"}
_ENVIRONMENT = {**_AS_A_TERMINAL, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}


@dataclass
class Run:
    name: str  # Of its folder.
    question: str
    scenario: str
    kept_scenario: str
    command: str
    began: str
    status: str = "working"
    output: str = ""
    kept_rival: str = ""  # The scenario that it was compared with.


class Work:
    def __init__(self, run: Run, arguments: list[str], process: "subprocess.Popen[str]", record: Path) -> None:
        self.run, self.arguments, self.process, self.record = run, arguments, process, record
        self.progress: tuple[int, int] | None = None
        self.is_stopping = False
        self.follower = threading.Thread(target=self._follow, daemon=True)
        self.follower.start()

    def _follow(self) -> None:
        with self.process:
            for raw in self.process.stdout or ():
                line = _ESCAPES.sub("", raw)
                if match := _PROGRESS.search(line):
                    self.progress = (int(match[1]), int(match[2])) if match[2] != "?" else None
                elif line.strip() or line == raw:
                    self.run.output += line
        self.run.output = _LINK.sub("(closed)", self.run.output)  # An exercise's tokens are not to be stored.
        ends = {0: "done", 1: "incomplete" if any(self.record.parent.glob("*.html")) else "failed", 2: "refused"}
        self.run.status = "stopped" if self.is_stopping else ends.get(self.process.returncode, "failed")
        _store(self.run, self.record)

    def stop(self) -> None:
        """The first time, it is interrupted, and reports what it has. The second time, it is ended."""
        if self.process.poll() is not None:
            return
        was_asked, self.is_stopping = self.is_stopping, True
        with suppress(ProcessLookupError):
            if sys.platform == "win32":
                self.process.kill()
            elif was_asked:
                os.killpg(self.process.pid, signal.SIGKILL)
            else:
                self.process.send_signal(signal.SIGINT)


class Runs:
    def __init__(self, folder: Folder, engine: str = "auto", jobs: int | None = None) -> None:
        self.folder, self.engine, self.jobs = folder, engine, jobs
        self.work: dict[str, Work] = {}

    def start(
        self, question: str, version: Version, command: str, flags: Sequence[str], rival: Version | None = None
    ) -> Run:
        if sum(each.run.status == "working" for each in self.work.values()) >= _MOST_AT_ONCE:
            raise InputError(Problem(f"{_MOST_AT_ONCE} questions are at work already", "Wait for one, or stop one."))
        taken = [each.name.partition("-")[0] for each in self.folder.path(RUNS).glob("*-*")]
        number = max((int(each) for each in taken if each.isdecimal()), default=0) + 1
        versions = [version, rival] if rival else [version]
        while any(self._copy_of(each, number).exists() for each in versions):
            number += 1
        name, kept = f"{number:04}-{command}", {self._copy_of(each, number): each for each in versions}
        if len(kept) < len(versions):
            raise InputError(Problem("the two scenarios' names differ only in their endings", "Rename one."))
        names = [path.name for path in kept]
        arguments = [command, *(f"./{each}" if each.startswith("-") else each for each in names), *flags]
        arguments += ["--engine", self.engine] * (self.engine != "auto" and command != "exercise")
        arguments += ["--jobs", str(self.jobs)] * (self.jobs is not None)
        began = f"{datetime.now():%Y-%m-%d %H:%M}"
        run = Run(name, question, version.name, names[0], shell_command(["desim", *arguments]), began)
        run.kept_rival = "".join(names[1:])
        for path, each in kept.items():
            write_atomically(path, each.content)
        self._launch(run, arguments)
        return run

    def resume(self, run: Run) -> None:
        if run.status == "stopped":
            run.output = ""
            self._launch(run, [*self.work[run.name].arguments, "--resume"])

    def _launch(self, run: Run, arguments: list[str]) -> None:
        run.status, record = "working", self.folder.path(RUNS, run.name, _RECORD)
        _store(run, record)
        environment = {**os.environ, **_ENVIRONMENT, FOLDER_VARIABLE: str(self.folder.root)}
        if arguments[0] == "exercise":  # It unpacks its journal to temporary files, and must be allowed to read them.
            environment["TMPDIR"] = str(record.parent)
        process = subprocess.Popen(
            # With -P, no Python file in the folder can stand in for a library.
            [sys.executable, "-P", "-m", "desim", *arguments, "--out", f"{RUNS}/{run.name}"],
            cwd=self.folder.root,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )
        self.work[run.name] = Work(run, arguments, process, record)

    def _copy_of(self, version: Version, number: int) -> Path:
        """It lies beside the scenario, so that the files which it names are found."""
        return self.folder.path(f"{Path(version.name).stem}.run-{number}.yaml")

    def of(self, scenario: str) -> list[Run]:
        """The latest first."""
        found = {}
        for record in self.folder.path(RUNS).glob(f"*/{_RECORD}"):
            with suppress(ValueError, TypeError, AttributeError, RecursionError):
                stored = json.loads(read_bytes(self.folder.path(str(record))))
                run = Run(**{key: str(value) for key, value in stored.items()} | {"name": record.parent.name})
                run.status = "cut short" if run.status == "working" else run.status
                found[run.name] = run
        found |= {name: each.run for name, each in self.work.items()}
        return [run for _, run in sorted(found.items(), reverse=True) if run.scenario == scenario]

    def files(self, name: str) -> list[str]:
        shown = (each for each in self.folder.path(RUNS, name).glob("[!.]*") if each.is_file())
        return sorted(each.name for each in shown if "checkpoint" not in each.name)

    def close(self) -> None:
        for _ in range(2):
            for each in self.work.values():
                each.stop()
            for each in self.work.values():
                each.follower.join(10)


def _store(run: Run, record: Path) -> None:
    write_atomically(record, json.dumps(asdict(run)).encode())
