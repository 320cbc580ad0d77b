import re
import shutil

import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/index.md"])
def test_the_examples_run(page):
    shutil.copytree(ROOT / "examples", "examples")
    text, names = (ROOT / page).read_text(), {}
    examples = list(re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    assert examples
    for example in examples:
        # So that a failure names the page's own line.
        lines_above = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_above + example[1], ROOT / page, "exec"), names)
