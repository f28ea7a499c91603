from typer.testing import CliRunner

from desim.cli import app


def test_the_list_of_commands_cuts_no_sentence_short():
    commands = CliRunner().invoke(app, ["--help"], terminal_width=60).stdout.partition("Commands:")[2]
    assert "analyze" in commands
    assert "..." not in commands
