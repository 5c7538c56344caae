import pytest

from bionomic import check, load


@pytest.fixture
def judge(tmp_path):
    def first_claim(text, claim):
        (tmp_path / "m.toml").write_text(f"{text}\n[[claims]]\n{claim}", encoding="utf-8")
        return check(load(tmp_path / "m.toml")).claims[0]

    return first_claim
