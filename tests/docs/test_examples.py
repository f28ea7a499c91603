"""The docs' examples and the notebooks run as written.

A page runs from top to bottom in an empty folder. A block with a title is saved under that name, `sh` and `python`
blocks are run, and all others are only shown. A `text` block straight after an `sh` block is what that must print, with
`...` for what the page leaves out.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "scenarios/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
ENGINE = re.compile(r"(simpy|compiled) engine|SimPy ran this, as it finishes .*? does that\.")


def blocks_of(page):
    """Each block's language, title and code, and the output that the page shows for it."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        after = BLOCK.match(text, block.end() + len("\n\n"))
        yield *block.groups(), after[3] if block[1] == "sh" and after and after[1] == "text" else None


def steps_of(page):
    """Python blocks share their names, as they would in one session."""
    program = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for position, (language, title, code, _) in enumerate(blocks_of(page)):
        if title:
            program.append(f"_pathlib.Path({title!r}).write_text({code!r}, encoding='utf-8')")
        elif language == "sh":
            bash = ["bash", "-euo", "pipefail", "-c", f"exec > .printed-{position}\n{code}"]
            program.append(f"_subprocess.run({bash!r}, check=True)")
        elif language == "python":
            program.append(code)
    return program[1:] and program


def is_shown(printed, shown):
    """Lines may wrap anywhere, and the engine depends on what the machine has compiled."""
    printed, shown = (ENGINE.sub("", " ".join(text.split())).strip() for text in (printed, shown))
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)


def test_shown_output_may_differ_only_in_its_wrapping_its_engine_and_its_gaps():
    printed = "9 runs, simpy engine\nIt succeeds in\n69.9% of runs.\nMore.\nReport: here\n"
    shown = "9 runs, compiled engine\nIt succeeds in 69.9% of runs.\n...\nReport: here\n"
    assert is_shown(printed, shown)
    assert not is_shown(printed.replace("69.9", "70.0"), shown)
    assert not is_shown(printed, shown.replace("...", ""))


def test_the_tutorial_shows_the_output_of_every_command():
    outputs = [shown for language, *_, shown in blocks_of(ROOT / "docs/tutorial.md") if language == "sh"]
    assert outputs
    assert all(outputs)


@pytest.mark.ci
@pytest.mark.parametrize("page", [page for page in PAGES if steps_of(page)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(steps_of(page))],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    for position, (*_, code, shown) in enumerate(blocks_of(page)):
        if shown:
            printed = (tmp_path / f".printed-{position}").read_text(encoding="utf-8")
            assert is_shown(printed, shown), f"{code}now prints:\n{printed}"


@pytest.mark.ci
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert any(cell.get("outputs") for cell in notebook.cells)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^):\s]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), target


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
