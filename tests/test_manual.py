"""The code in the README and the manual runs as written."""

import re
from pathlib import Path

import pytest

import mtbejax as mj
from mtbejax.io.designs import read_design
from mtbejax.io.estimation import read_choices

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, rems, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {})
    for text in blocks(page, "toml"):
        (file := tmp_path / "example.toml").write_text(text)
        if "[free]" in text:
            assert all(mj.read_targets(file, rems))
        elif "[draw]" in text:
            assert len(read_design(file, None, None)["parameters"]) > 1
        elif "[equations." in text:
            assert read_choices(file)["equations"]
        else:
            assert mj.simulate(rems, mj.read_scenario(file)).converged
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
