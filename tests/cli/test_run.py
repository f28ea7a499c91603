import html
import json
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from desim.cli import main
from desim.errors import InputError, Problem
from desim.report import folder, page
from desim.report.run import page as run_report
from desim.results.tally import Tally

SCENARIO = """\
format: 1
horizon: 10
system: {nodes: {pump: {copies: 3}}}
hazards: {strike: {arrivals: {rate: 0.2}}}
crews: {fitters: {count: 1}}
repair: {any: {crew: fitters, restore: {dist: exponential, mean: 1}}}
mission: {max_outage: 2}
"""
RUN = "desim run 'my plant.yaml' --engine simpy --jobs 1"
OUT = Path("my plant-results")


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "as_png", lambda figure: b"")  # Drawing is slow, and is tested with the report.
    Path("my plant.yaml").write_text(SCENARIO)


@pytest.fixture
def shell(monkeypatch, capsys):
    def run(command):
        monkeypatch.setattr(sys, "argv", shlex.split(command))
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def report():
    return html.unescape((OUT / "report.html").read_text(encoding="utf-8"))


def saved():
    return json.loads((OUT / "result.json").read_text())


def test_it_warns_until_the_guesses_of_init_are_confirmed(shell):
    assert "GUESS" not in shell(f"{RUN} --reps 4")[2]
    Path("my plant.yaml").write_text(SCENARIO.replace("horizon: 10", "horizon: 10  # GUESS: how long"))
    assert "my plant.yaml, line 2: the results rest on 1 guess that desim init made" in shell(f"{RUN} --reps 4")[2]


def test_it_sums_up_and_the_report_gives_the_command_that_repeats_it(shell):
    code, out, _ = shell(f"{RUN} --reps 200 --seed 7 --points 11 --set 'repair.any.switch_on=10 min'")
    assert code == 0
    assert f"succeeds in {saved()['metrics']['mission_success']['value']:.1%} of runs" in out
    assert out.endswith(f"Report: {OUT / 'report.html'}\n")
    assert len(saved()["curves"]["time"]) == 11
    repeat = re.search("<pre>(desim run .*?)</pre>", report())[1]
    again = json.loads(shell(f"{repeat} --json --engine simpy --jobs 1")[1])
    assert again == saved()


def test_json_alone_writes_nothing_and_imports_nothing_that_draws():
    heavy = "{'matplotlib', 'pandas'} & set(sys.modules)"
    watch = f"import atexit, sys; atexit.register(lambda: print({heavy}, file=sys.stderr))"
    command = [sys.executable, "-c", f"{watch}; from desim.cli import main; main()", *shlex.split(RUN)[1:]]
    done = subprocess.run([*command, "--json", "--reps", "10"], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["replications"] == 10
    assert done.stderr.strip().endswith("set()")
    assert [path.name for path in Path().iterdir()] == ["my plant.yaml"]


def test_json_with_a_folder_prints_only_json_and_doubts_go_to_both(shell):
    code, out, err = shell(f"{RUN} --reps 10 --json --out '{OUT}' --set 'crews.idlers={{count: 1}}'")
    assert (code, json.loads(out)) == (0, saved())
    assert re.search("Warning: .*idlers", err)
    assert re.search("Check the scenario: .*idlers", report())


@pytest.mark.parametrize("width", ["0.04", "4%"])
def test_precision_decides_how_many_run(shell, width):
    result = json.loads(shell(f"{RUN} --json --precision mission_success={width}")[1])
    success = result["metrics"]["mission_success"]
    assert 0.02 < success["value"] - success["low"] <= 0.04


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--precision mission_success=tight", "cannot be the precision"),
        ("--precision downtime=5%", "metric's own unit"),
        ("--precision mission_sucess=0.1", "'mission_success'"),
        ("--reps 0", "replications cannot be 0"),
        ("--resume", "no checkpoint"),
        ("--resume --json", "needs --out"),
        ("--out 'my plant.yaml'", "not a folder"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(shell, flags, message):
    code, out, err = shell(f"{RUN} {flags}")
    assert (code, out) == (2, "")
    assert message in err
    assert not OUT.exists()


@pytest.mark.parametrize("name", ["metrics.csv", "checkpoint.npz"])
def test_a_file_in_the_way_is_found_before_simulating(shell, monkeypatch, name):
    OUT.mkdir()
    (OUT / name).write_text("mine")
    monkeypatch.setattr(Tally, "add", lambda *_: pytest.fail("it simulated"))
    code, _, err = shell(RUN)
    assert code == 2
    assert name in err
    assert (OUT / name).read_text() == "mine"


def test_after_ctrl_c_the_report_is_partial_and_resuming_gives_the_unbroken_result(shell, monkeypatch):
    add, flags = Tally.add, "--reps 700 --seed 5 --set crews.fitters.count=2"

    def interrupted(tally, batch):
        add(tally, batch)
        signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(Tally, "add", interrupted)
        code, out, err = shell(f"{RUN} {flags}")
    assert (code, saved()["status"]) == (130, "partial")
    assert "PARTIAL" in out
    resume = re.search("To go on: (.*)", err)[1]
    assert "PARTIAL" in report()
    assert resume in report()
    assert shell(resume)[0] == 0
    assert "PARTIAL" not in report()
    assert saved() == json.loads(shell(f"{RUN} {flags} --json")[1])


def test_skipped_replications_are_listed_with_commands_that_replay_them(shell):
    # Once the fuse is damaged, the relay runs only while it does not.
    loop = "--set 'system.nodes.fuse={}' --set 'system.nodes.relay={needs: fuse or not relay}'"
    code, out, err = shell(f"{RUN} --reps 40 --seed 4 {loop} --set hazards.strike.arrivals.rate=0.02")
    assert (code, saved()["status"]) == (1, "incomplete")
    assert "INCOMPLETE" in out
    replays = re.findall("Replay it: (.*)", err)
    assert len(replays) == len(saved()["skipped"]) > 0
    for replay in replays:
        assert replay in report()
        assert shell(f"{replay} --engine simpy")[0] == 2


def test_a_report_that_cannot_be_written_loses_nothing(shell, monkeypatch):
    def full(path, content):
        raise InputError(Problem("this cannot be written: No space left on device", file=str(path)))

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_atomically", full)
        code, out, err = shell(f"{RUN} --reps 30")
    assert code == 2
    assert "The mission succeeds in" in out
    assert "No space left" in err
    assert shell(re.search("checkpoint: (.*)", err)[1])[0] == 0
    assert saved()["replications"] == 30


def test_the_early_check_covers_every_file_that_is_written(shell, monkeypatch):
    checked = []
    monkeypatch.setattr(run_report, "check_folder", lambda path, command, names: checked.extend(names))
    shell(f"{RUN} --reps 30")
    written = {path.name for path in OUT.iterdir()}
    assert written - set(checked) == {"report.html", "report.xlsx", "checkpoint.npz", ".desim-run.json"}


@pytest.mark.ci
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
def test_a_real_ctrl_c():
    command = [sys.executable, "-m", *shlex.split(RUN), "--reps", "100000000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while not (OUT / "checkpoint.npz").exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert process.returncode == 130
    assert "--resume" in err
    assert saved()["status"] == "partial"
