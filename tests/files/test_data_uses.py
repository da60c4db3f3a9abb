"""What reads tables (the command, shock paths, targets, designs), and what is written."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mtbejax as mj
from mtbejax.batches.design_files import read_design
from mtbejax.files.settings import chosen_scenario
from mtbejax.files.tables import TABLE_FORMATS, write_table

FORMATS = Path(__file__).parents[3] / "shared" / "data" / "formats"
published = pytest.mark.skipif(not FORMATS.is_dir(), reason="../shared/data is absent")


def lines(name, separator):
    with (FORMATS / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=separator))


def cells(name):
    frame = mj.read_data(FORMATS / name)
    return {(n, str(p)): value for n in frame for p, value in frame[n].dropna().items()}


@published
def test_every_value_of_the_publishers_files():
    name = "eurostat_legacy_tps00001.tsv"
    header, *rows = lines(name, "\t")
    assert cells(name) == {
        (row[0].split(",")[1], year.strip()): int(cell.split()[0])
        for row in rows
        for year, cell in zip(header[1:], row[1:], strict=True)
        if not cell.startswith(":")
    }
    for name, (key, time, value) in {
        "eurostat_sdmx1_labels_ES_PT_gdp.csv": (6, 7, 8),
        "eurostat_sdmx2_labels_ES_D1.csv": (9, 13, 15),
    }.items():
        rows = lines(name, ",")[1:]
        assert cells(name) == {(r[key], r[time].replace("-", "")): float(r[value]) for r in rows}
    name = "fred_CLVMNACSCAB1GQES.csv"
    (_, code), *rows = lines(name, ",")
    assert cells(name) == {(code, f"{d[:4]}Q{int(d[5:7]) // 3 + 1}"): float(v) for d, v in rows}
    for name, separator in (("ine_4247_semicolon.csv", ";"), ("ine_ocupados_thousands.csv", "\t")):
        assert cells(name) == {
            ("Total", row[3].replace("T", "Q")): float(row[4].replace(".", "").replace(",", "."))
            for row in lines(name, separator)[1:]
        }


def test_the_command_says_what_it_read(command, tmp_path):
    text = "Título\nPeriodo;Año\n1995M03;1.234,5 p\n1995M01;:\n"
    (tmp_path / "in.csv").write_bytes(text.encode("cp1252"))
    printed = " ".join(command("data in.csv --out o.csv").out.split())
    for fact in (
        "Windows-1252 text, separated by semicolons",
        "wide; names in row 2",
        "Decimal mark comma",
        "3 monthly, 1995-01 to 1995-03",
        "Missing values 2",
        "Flags dropped p (1)",
        "Rows skipped 1",
    ):
        assert fact in printed
    written = (tmp_path / "o.csv").read_text(encoding="utf-8-sig")
    assert written == "period,Año\n1995M01,\n1995M02,\n1995M03,1234.5\n"
    assert "another name" in command("data in.csv --out in.csv", 2).err
    assert "Did you mean 'comma'" in command("data in.csv --decimal coma", 2).err


@pytest.mark.parametrize("suffix", TABLE_FORMATS)
@pytest.mark.parametrize("first", [1, "1995", "1995Q4", "1995-03"])
def test_what_is_written_reads_back_exactly(tmp_path, suffix, first):
    rng, file = np.random.default_rng(0), tmp_path / f"t{suffix}"
    names = ["year", "quarter", "value", "t", "c", "C", "na", "flag", "=x", "'-y", "a;b,c", "é"]
    for size, columns in ((1, ["value"]), (2, names), (1, names), (30, names)):
        index = (
            pd.RangeIndex(1, size + 1)
            if first == 1
            else pd.period_range(pd.Period(first), periods=size)
        )
        shape = size, len(columns)
        values = rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape)
        frame = pd.DataFrame(values, index.rename("period"), columns)
        frame.iloc[:, :2] = np.array([1995.0, 1.0])[: len(columns)]
        frame.iloc[:, 2:3], frame.iloc[:, 7:8] = 1.234, np.nan
        write_table(frame.reset_index(), file)
        pd.testing.assert_frame_equal(mj.read_data(file), frame, check_exact=True)


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "#N/A", "a\x1b\x00b", "-0.5", ">0"]
    frame = pd.DataFrame({"=name": texts, "value": [-1.5, np.inf, *[np.nan] * 7]})
    write_table(frame, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows[:6]] == [f"'{text}" for text in ["=name", *texts[:5]]]
    assert [row[0] for row in rows[6:]] == ["#N/A", "a␛␀b", "-0.5", ">0"] and rows[1][1] == "-1.5"
    write_table(frame, tmp_path / "t.xlsx")
    names, values = openpyxl.load_workbook(tmp_path / "t.xlsx").active.columns
    assert {cell.data_type for cell in names} == {"s"}
    assert [cell.value for cell in names] == ["=name", *texts[:6], "a␛␀b", *texts[7:]]
    assert [cell.value for cell in values[1:4]] == [-1.5, "inf", None]


def scenario_with(folder, table, size='percent = { file = "p.csv" }'):
    (folder / "p.csv").write_text(table)
    (folder / "s.toml").write_text(f'[[shock]]\nvariable = "gc"\n{size}')
    return folder / "s.toml"


@pytest.mark.parametrize(
    ("table", "more", "start"),
    [
        ("period,z,GC\n1,9,\n2,9,1.5\n3,9,-2\n4,9,\n", "", 2),
        ("Periodo;Gasto\n2001T4;-2\n2001T3;1,5\n", "", "2001Q3"),
        ("period,3,4\ngc,1.5,-2\n", "", 3),
        ("gc\n1,5\n-2\n", "start = 5", 5),
    ],
)
def test_a_shock_takes_its_path_from_a_file(tmp_path, table, more, start):
    file = scenario_with(tmp_path, table, f'percent = {{ file = "p.csv" }}\n{more}')
    (shock,) = mj.read_scenario(file).shocks
    assert (shock.percent.tolist(), shock.start) == ([1.5, -2], start)


@pytest.mark.parametrize(
    ("table", "size", "message"),
    [
        ("period,gc\n1,1\n3,1", "", "gc has no value in period 2"),
        ("gc\n1\n\n2", "", "gc has no value in row 3"),
        ("period,a,b\n1,1,1", "", "no series 'gc'.*column ="),
        ("period,gc\n1,1", 'add = { file = "p.csv", column = "cg" }', "no series 'cg'"),
        ("period,gc\n1,1", 'add = { file = "p.csv", colum = "gc" }', "mean 'column'"),
        ("period,gc\n1,1", 'add = { file = "p.csv" }\nstart = 2', "leave out `start`"),
        ("period,gc\n1,1", "add = { file = 3 }", "write add ="),
        ("when,gc\n3,1\n4,1", "", "no periods"),
        ("year,gc\n1,1\n2,1", "", "counts years"),
        ("year,gc\n2001,1\n2002,1", "", "it is annual, and the model is not"),
        ("period;gc\n1;1.500", "", r"mtbejax data \S+p.csv --decimal point --out"),
        ("period,gc\n1,1.5%", "", "--percent points"),
    ],
)
def test_a_bad_path_names_its_cause(tmp_path, rems, table, size, message):
    file = scenario_with(tmp_path, table, *filter(None, [size]))
    with pytest.raises(mj.InputError, match=f"(?s)shock 1.*{message}"):
        chosen_scenario(rems, str(file))


def test_a_cell_shown_as_a_percentage_is_not_a_hundredth_of_a_shock(tmp_path):
    book = openpyxl.Workbook()
    for row in (["period", "gc"], [1, 0.07]):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(file := tmp_path / "p.xlsx")
    assert [mj.read_data(file, percent=p)["gc"][1] for p in (None, "points")] == [0.07, 7]
    with pytest.raises(mj.InputError, match="7% may stand for"):
        mj.read_scenario(scenario_with(tmp_path, "", 'percent = { file = "p.xlsx" }'))


@pytest.mark.parametrize(
    "table",
    [
        "indicator,year,value\ngdp,1,0.5\ngdp,2,-0.25\n",
        "Table 3\n\nSCENARIO;Year;Indicator;Value\nTechnology;1;GDP;0,5\ntechnology;2;gdp;-0,25\n",
        "year,gdp\n1,0.5\n2,-0.25\n3,\nSource: none\n",
        "indicator\t1\t2\ngdp\t0,5\t-0,25\n",
        ",1,2\ngdp,0.5,-0.25\n",
    ],
)
def test_targets_in_any_layout(tmp_path, rems, table):
    (tmp_path / "t.csv").write_text(table)
    text = 'free = ["h"]\n[[table]]\nfile = "t.csv"\nscenario = "technology"'
    (tmp_path / "t.toml").write_bytes(text.encode("utf-16"))
    (target,), _ = mj.read_targets(tmp_path / "t.toml", rems)
    assert (target.variable, list(target.year), list(target.value)) == ("gdp", [1, 2], [0.5, -0.25])


@pytest.mark.parametrize(
    "table",
    [
        "h,phi\n0.5,1200\n0.75,2\n",
        "Design, second\n\nmember;H;Phi;Remark\na;0,5;1.200;x\n\nb;0,75;2;\nTotal;1,25;1.202;\n",
        "name,h,phi\nlow,0.5,1200\nhigh,0.75,2\n",
        ",h,phi\n0,0.5,1200\n1,0.75,2\n",
        "parameter,1,2\nh,0.5,0.75\nphi,1200,2\n",
        "member,name,value\n7,h,0.5\n3,phi,2\n3,h,0.75\n7,phi,1200\n",
    ],
)
def test_designs_in_any_layout(tmp_path, table):
    (file := tmp_path / "d.csv").write_text(table)
    found = read_design(file, None, None, names=["h", "phi"])["parameters"]
    assert found.to_dict("list") == {"h": [0.5, 0.75], "phi": [1200, 2]}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("h,phi\n0.5,\n0.6,2", "row 2: phi is missing"),
        ("h,phi\n0.5,1\nn/a,n/a", "row 3: h is missing"),
        ("h,phi\n0.5,1\nx,", "row 3: h is 'x'"),
        ("h,phi\nlow,high\n0.5,1", "--header 1"),
        ("h,phi\n0.5,low", "phi is 'low'"),
        ("h\n0.5\nO.6", "row 3: h is 'O.6'"),
        ("h,H\n0.5,1", "letter case"),
        ("0.5,1\n0.6,2", "no row of names"),
        ("member,name,value\n1,h,0.5\n2,phi,2", "some members have no value"),
    ],
)
def test_a_bad_design_names_its_cause(tmp_path, table, message):
    (file := tmp_path / "d.csv").write_text(table)
    with pytest.raises(mj.InputError, match=re.escape(message)):
        read_design(file, None, None, names=["h", "phi"])


def test_an_ambiguous_design_is_settled_by_the_command(command):
    Path("d.csv").write_text("member;h\n1;1.250\n2;1.500\n")
    line = "data d.csv --undated --decimal point --out d-clean.csv"
    with pytest.raises(mj.InputError, match=line):
        read_design(Path("d.csv"), None, None)
    command(line)
    assert read_design(Path("d-clean.csv"), None, None)["parameters"]["h"].tolist() == [1.25, 1.5]
