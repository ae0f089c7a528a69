"""The commands of docs/ja.md."""

import re

import numpy as np
from pagekit import follow, page


def test_the_quick_start_runs_and_writes_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("drypit.report.site.cutaway._through_pyvista", lambda _: np.zeros((2, 2, 3)))
    text = page("ja.md")
    runs = list(follow(text, capsys))
    assert [status for _, status, _ in runs] == [0] * 5
    for folder, words in (
        ("簡易設計", "地層断面図"),
        ("計算書", "判定 OK"),
        ("計算書", "未照査"),
        ("試験報告", "揚水試験"),
    ):
        assert words in (tmp_path / folder / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "計算書" / "drawdown.dxf").exists()
    starter = (tmp_path / "project.toml").read_text(encoding="utf-8")
    keys = re.findall("`(.*?)`", "".join(line for line in text.splitlines() if line.startswith("| `[")))
    assert len(keys) > 15 and all(re.search(f"^{re.escape(key)}", starter, re.MULTILINE) for key in keys)
