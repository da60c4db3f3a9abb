"""The manual's table of Dynare's commands says what the code does with each."""

import re
from pathlib import Path

import pytest
from test_dynare_refusals import MODEL, read

import mtbejax as mj
from mtbejax.dynare import keywords

PAGE = (Path(__file__).parents[2] / "docs" / "dynare.md").read_text(encoding="utf-8")
ROWS = re.findall(r"(?m)^\| (Runs|Skipped|Refused)\b(.*?)\|(.*)", PAGE.split("## Every command")[1])
MANUAL = Path("/usr/share/doc/dynare/dynare-manual.html/_sources")
#: How to use those that run and are no keywords.
USES = {
    "verbatim": "verbatim; z = 3; end;",
    "resid": "z = 3; resid;",
    "set_param_value": "set_param_value('a', 3); z = M_.params(1);",
    "get_param_by_name": "z = 6*get_param_by_name('a');",
    "set_shock_stderr_value": "set_shock_stderr_value('e', 2); z = M_.Sigma_e - 1;",
    "get_shock_stderr_by_name": "shocks; var e = 9; end;\nz = get_shock_stderr_by_name('e');",
    "get_mean": "steady_state_model; x = 3; end;\nz = get_mean('x');",
}


def listed(status="", words=""):
    rows = (row[2] for row in ROWS if row[0].startswith(status) and words in row[1])
    return [name.lower() for row in rows for name in re.findall(r"`([\w.]+)`", row)]


def test_each_keyword_is_listed_once_and_in_its_place():
    runs, skipped, refused = (set(listed(status)) for status in ("Runs", "Skipped", "Refused"))
    assert len(listed()) == len(set(listed()))
    assert not keywords.KEYWORDS - set(listed())
    anywhere = set().union(*keywords.UNSUPPORTED_MODELS.values())
    assert set(listed("Refused", "anywhere")) == anywhere
    assert refused & keywords.KEYWORDS == anywhere | keywords.UNSUPPORTED
    loads = set(listed("Skipped", "warning"))
    assert loads <= keywords.OTHER_SOLVERS - keywords.RUN
    assert (
        keywords.OUTPUT
        <= (skipped - loads) & keywords.KEYWORDS
        <= keywords.OUTPUT | keywords.SILENT
    )
    assert runs - keywords.KEYWORDS == USES.keys()


def test_each_command_of_dynares_manual_is_listed():
    if not MANUAL.is_dir():
        pytest.skip("Debian's dynare-doc is not installed")
    pages = ("the-model-file", "dynare-misc-commands", "running-dynare")
    text = "".join((MANUAL / f"{page}.rst.txt").read_text(encoding="utf-8") for page in pages)
    names = set(re.findall(r"\.\. (?:command|block|matcomm):: ([a-z][\w.]*)", text))
    assert len(names) > 100
    assert not names - set(listed())


def test_those_that_are_matlab_do_as_the_table_says(tmp_path):
    path = tmp_path / "m.mod"
    for name, use in USES.items():
        assert read(path, f"{MODEL}{use}\na = z;")["a"] == 3, name
    for name in set(listed("Skipped")) - keywords.KEYWORDS:
        assert read(path, f"{MODEL}{name}(1);")["a"] == 0.5
    for name in set(listed("Refused")) - keywords.KEYWORDS:
        with pytest.raises(mj.ModelError, match=rf"line 3: `{name}"):
            read(path, f"{MODEL}{name}('x');")
