from importlinter.cli import lint_imports
from sitekit import ROOT

import drypit


def test_imports_point_one_way():
    assert lint_imports(config_filename=str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(drypit, name).__doc__ for name in drypit.__all__)
