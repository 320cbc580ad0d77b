import re
import shlex
import shutil

import pytest
from conftest import ROOT, command


def check_commands(text):
    """Each must print what the page shows, but for the width of tabs."""
    commands = re.findall(r"^\$ cgz (.*)\n((?:[^$`].*\n|\n)*)", text, re.MULTILINE)
    assert commands
    for line, shown in commands:
        done = command(*shlex.split(line, comments=True), text=True)
        assert (done.returncode, done.stdout.split()) == (0, shown.split()), line


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/index.md", "docs/recipes.md"]
)
def test_the_examples_run(page):
    shutil.copytree(ROOT / "examples", "examples")
    text, names = (ROOT / page).read_text(), {}
    if page == "docs/recipes.md":
        check_commands(text)
    examples = list(re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    assert examples
    for example in examples:
        # So that a failure names the page's own line.
        lines_above = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_above + example[1], ROOT / page, "exec"), names)
