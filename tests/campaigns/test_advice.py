import shlex

import pytest

from controller.records.system import commands
from controller.records.system.commands import command


@pytest.mark.parametrize(
    "name", ["night", "Acme job 42", "it's", 'the "B" lot', "$HOME `x`", "a;b"]
)
def test_a_command_in_advice_can_be_pasted(name):
    pasted = shlex.split(command("resume", name, "--db", "my lab.db").strip("`"))
    assert pasted == ["pvstress", "resume", name, "--db", "my lab.db"]


def test_what_a_shell_would_expand_is_in_single_quotes():
    assert command("resume", "$HOME") == "`pvstress resume '$HOME'`"


def test_a_name_like_an_option_goes_last():
    assert command("stop", "-1000V", "--json") == "`pvstress stop --json -- -1000V`"


def test_windows_gets_double_quotes(monkeypatch):
    monkeypatch.setattr(commands.sys, "platform", "win32")
    assert command("resume", 'lot "B" 2') == '`pvstress resume "lot ""B"" 2"`'
