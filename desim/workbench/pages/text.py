"""The scenario's text, for all that the forms do not cover."""

from pathlib import Path

from nicegui import ui

from desim.workbench.folder import Version
from desim.workbench.pages.common import OpenScenario, hint


def edit_text(opened: OpenScenario) -> None:
    base: Version = opened.draft[0] if opened.draft else opened.version

    def keep() -> None:
        had_draft = bool(opened.draft)
        opened.draft = (base, editor.value) if editor.value != base.text else None
        if had_draft != bool(opened.draft):
            opened.on_change()

    def show_mistakes() -> None:
        is_saved, most = editor.value == opened.text, opened.text.count("\n") + 1
        ours = (each for each in opened.problems if is_saved and Path(each.file).name == base.name)
        lines = {each.line: f"{each.cause}. {each.fix}" for each in ours if each.line and each.line <= most}
        editor.decorations = [{"kind": "line", "line": line, "class": "mistake"} for line in lines]
        editor.line_tooltips = lines
        if lines:
            editor.reveal_line(min(lines))

    async def save() -> None:
        nonlocal base
        if await opened.change(lambda: opened.folder.save(base, editor.value)):
            base = opened.version
            keep()
            show_mistakes()

    async def discard() -> None:
        nonlocal base
        if await opened.change(lambda: opened.folder.read(base.name)):
            base = opened.version
            editor.set_value(base.text)
            keep()
            show_mistakes()

    with ui.row().classes("items-center"):
        ui.button("Save and check", on_click=save)
        ui.button("Discard changes", on_click=discard).props("outline")
        hint("Mistakes are listed above, and shown in red. To leave the editor by keyboard, press Escape, then Tab.")
    editor = ui.codemirror(opened.draft[1] if opened.draft else opened.text, language="YAML", on_change=keep)
    editor.classes("w-full h-[70vh]")
    show_mistakes()
