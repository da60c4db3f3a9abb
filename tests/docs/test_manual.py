"""The code and the commands in the README and the manual run as written, and the links lead on."""

import itertools
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import mtbejax as mj
from mtbejax.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
#: Why the shell lines that start so do not run here.
NOT_RUN = {
    "make demo": "It installs packages. Its one command is in docs/installing.md, and runs.",
    "make test": "It runs these tests.",
    "pytest": "It runs these tests.",
    "pip install": "It needs the network. CI installs the package before it tests.",
    "python3 -m venv": "CI has made the environment.",
    "export JAX_": "It sets variables for a shell.",
    "octave-cli": "It takes many seconds, and test_export.py runs exported files in Dynare.",
}
#: The same for whole blocks, by their language.
NOT_CODE = {
    "py": "It needs a cluster. test_batch_scale.py runs a local one.",
    "text": "It is a fragment, or output.",
}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


def run_line(line, monkeypatch):
    program, *arguments = shlex.split(line, comments=True)
    if program == "python":
        monkeypatch.setattr("sys.argv", arguments)
        runpy.run_path(arguments[0], run_name="__main__")
        return
    assert program == "mtbejax", f"Say in NOT_RUN why this cannot run: {line}"
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert not stopped.value.code, line
    for option, value in itertools.pairwise(arguments):
        assert option not in ("--out", "--plot", "--report") or Path(value).exists(), line


@pytest.mark.slow
@every_page
def test_blocks_run_in_order(page, tmp_path, monkeypatch, capsys):
    for folder in ("examples", "benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in BLOCK.findall(read(page)):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "toml":
            name = re.match(r"# (\S+\.toml)\n", text)
            assert name, f"Start this block with its file's name, as a comment:\n{text}"
            Path(name[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                if not line.startswith(tuple(NOT_RUN)):
                    run_line(line, monkeypatch)
                    assert "Warning:" not in capsys.readouterr().err, line
        else:
            assert language in NOT_CODE, text

    commands = " ".join(text for language, text in BLOCK.findall(read(page)) if language == "sh")
    for unused in (path for path in Path().glob("*.toml") if path.name not in commands):
        # A second calibration of REMS would compile for too long, so its targets are only read.
        assert all(mj.read_targets(unused, mj.load("rems")))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_resolve(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", read(page))):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(PAGES[0])]
