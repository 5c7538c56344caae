"""The manual's model files load, and its Python examples run."""

import re
from pathlib import Path

import pytest

import bionomic

ROOT = Path(__file__).parent.parent
BLOCKS = [
    pytest.param(language, code, id=f"{page.name}-{language}")
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for language, code in re.findall(r"```(python|toml)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_example(language, code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if language == "toml":
        Path("model.toml").write_text(code, encoding="utf-8")
        assert bionomic.simulate(bionomic.load("model.toml")).fate != "undecided"
    else:
        exec(code, {"bionomic": bionomic})
        assert capsys.readouterr().out or list(tmp_path.iterdir())
