"""docs/python.md against the package."""

import ast
import inspect
import re
import textwrap

import pytest
from sitekit import ROOT

import drypit

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def rows(section):
    """Return the code in the first cell of each row of a section's table, and in the second."""
    text = PAGE.split(f"## {section}\n")[1].split("\n## ")[0]
    cells = [line.split(" | ") for line in text.splitlines() if re.match(r"\| \[?`", line)]
    return [[re.findall("`(.*?)`", cell) for cell in row] for row in cells]


def test_the_page_has_every_public_name_and_no_other():
    listed = [
        code.split("(")[0] for part in ("Functions", "Inputs", "Results") for row in rows(part) for code in row[0]
    ]
    assert sorted([*listed, *set(re.findall(r"`(\w+Error)`", PAGE))]) == sorted(drypit.__all__)


@pytest.mark.parametrize("call", [row[0][0] for row in rows("Functions")])
def test_a_function_is_called_as_the_page_says(call):
    name = call.split("(")[0]
    parameters = inspect.signature(getattr(drypit, name)).parameters.values()
    bare = inspect.Signature([x.replace(annotation=inspect.Parameter.empty) for x in parameters])
    assert call == name + str(bare).replace("'", '"')


@pytest.mark.parametrize(("name", "listed"), [(row[0][0], row[1]) for row in rows("Results")])
def test_every_attribute_of_a_result_is_listed(name, listed):
    kind = getattr(drypit, name)
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind))))
    assigned = {x.attr for x in nodes if isinstance(x, ast.Attribute) and isinstance(x.ctx, ast.Store)}
    public = {x for x in {*assigned, *vars(kind), *inspect.get_annotations(kind)} if not x.startswith("_")}
    assert public - {"warnings", "to_dict", "report"} <= {code.split("(")[0] for code in listed}


def test_the_example_runs_and_a_deeper_wall_lets_in_less(capsys):
    exec(re.search("```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    flows = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()]
    assert len(flows) == 3 and flows[0] > flows[1] > flows[2] > 0
