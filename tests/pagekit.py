"""Running the commands of a page of the manual, as its reader would."""

import re
import shlex
from pathlib import Path

import pytest
from sitekit import ROOT

from drypit.cli import main


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def follow(text, capsys):
    """Run each `sh` block and apply each `diff` block. Yield each command with its exit status and its output."""
    for kind, block in re.findall(r"```(sh|diff)\n(.*?)```", text, re.DOTALL):
        if kind == "diff":
            _apply(block)
        for line in block.splitlines() if kind == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "drypit"
            with pytest.raises(SystemExit) as end:
                main(arguments)
            yield " ".join(arguments), end.value.code, "".join(capsys.readouterr())


def _apply(diff):
    heading, old, new = diff.splitlines()
    path = Path(heading.removeprefix("# "))
    text = path.read_text(encoding="utf-8")
    assert text.count(old[1:]) == 1
    path.write_text(text.replace(old[1:], new[1:]), encoding="utf-8")
