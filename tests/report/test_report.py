"""What a page says, read back from its HTML, and how a browser lays it out."""

import dataclasses
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import jax
import numpy as np
import pytest
from small_ecm import MODEL as ECONOMY
from small_models import BROCK_MIRMAN, ROOT, brock_mirman_capital, build

import mtbejax as mj
from mtbejax.report.panels import Curve, panel

AWKWARD = r"""R&D <b>up</b> "by" $5 or $6, \alpha\n {{ 7*7 }} &amp; año"""


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]+>", "", markup)).strip()


class Page:
    def __init__(self, path):
        self.html = Path(path).read_text(encoding="utf-8")
        self.text = text_of(self.html.split("<body>")[1])

    def table(self, heading):
        """The first table after a heading: for each row's label, its cells by column."""
        after = re.split(f"<(?:h2|h3|summary)>{heading}", self.html)[1].split("</table>")[0]
        head, *rows = (
            [text_of(cell) for cell in re.findall(r"<t[dh][ >].*?</t[dh]>", row)]
            for row in re.findall(r"<tr.*?</tr>", after)
        )
        return {row[0]: dict(zip(head, row, strict=True)) for row in rows}

    @property
    def code(self):
        return text_of(re.search(r"<pre>.*?</pre>", self.html, re.DOTALL)[0])


@pytest.fixture
def report(tmp_path):
    def write(model, scenario, **options):
        run = mj.write_report(model, tmp_path / "r.html", scenario, **options)
        return run, Page(tmp_path / "r.html")

    return write


def test_the_tables_and_the_chart_hold_the_exact_solution(report):
    _, page = report(BROCK_MIRMAN, mj.Shock("z", percent=10, end=2), parameters={"alpha": 0.4})
    capital = np.asarray(brock_mirman_capital([1.1, 1.1, *[1.0] * 58], alpha=0.4))
    gaps = 100 * (capital / capital[-1] - 1)
    quarters, years = page.table("By quarter")["k"], page.table("By year")["k"]
    assert [quarters[str(t)] for t in range(1, 9)] == [f"{gap:.2f}" for gap in gaps[:8]]
    assert years["Year 2"] == f"{gaps[4:8].mean():.2f}"
    assert "z is higher by 10% of its baseline, from quarter 1 to quarter 2." in page.text
    assert page.table("Parameters")["alpha"]["Source"] == "changed from 0.33"
    assert page.table("Parameters")["beta"]["Value"] == "0.96" and "which 1 changed" in page.text

    # Read the line off the chart by the labels of its own ticks.
    chart = page.html.split("<figcaption>k ")[1].split("</svg>")[0]
    ticks = np.array(re.findall(r'y="([\d.]+)" dy="3">([^<]+)', chart), float)
    line = re.search(r'class="line" d="([^"]+)', chart)[1]
    heights = np.array(re.findall(r"[ML][\d.]+ ([\d.]+)", line), float)
    np.testing.assert_allclose(np.polyval(np.polyfit(*ticks.T, 1), heights), gaps[:40], atol=0.03)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (mj.Shock("G", add=-1, start="2001Q1", learnt="2001Q1"), "by 1, from 2001Q1 on. It comes"),
        (
            mj.Shock("R", level=0.05, start=3, end=3),
            "set to 0.05, in 2000Q3. It is known in 2000Q1",
        ),
        (mj.Shock("G", percent=1, of="Y", constant=True), "of the first-year baseline of Y, from"),
        (mj.Shock("G", percent=[1, -2]), "by +1%, -2% of its baseline, from 2000Q1 to 2000Q2"),
        (mj.Shock("C_a", add=0.01, decay=0.5), "Each quarter, 50% of the previous gap"),
        (mj.Swap("I", percent=0, end="2000"), "stays at its baseline, from 2000Q1 to 2000Q4"),
    ],
)
def test_the_scenario_is_in_words_and_its_python_repeats_the_run(report, change, words):
    scenario = mj.Scenario(change, mj.Shock("G", add=1 / 3))
    run, page = report(ECONOMY.with_parameters({"delta": 0.1 / 3}), scenario, periods=12)
    assert words in page.text and "Synthetic" in page.text
    exec(page.code, names := {"mj": mj, "model": ECONOMY})
    np.testing.assert_array_equal(names["run"].to_frame(), run.to_frame())


def test_a_shock_added_to_a_dynare_files_experiment_is_told_with_it(report, tmp_path):
    (tmp_path / "m.mod").write_text(
        "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; periods 1; values 1; end;"
        "perfect_foresight_setup(periods=60); perfect_foresight_solver;"
    )
    model = mj.load(tmp_path / "m.mod")
    (own,) = model.scenarios.values()
    _, page = report(model, mj.Scenario(own, mj.Shock("e", add=2, start=2, end=2)))
    assert own.description in page.text and "e is higher by 2, in period 2" in page.text
    exec(page.code, names := {"mj": mj, "model": model})
    np.testing.assert_allclose(names["run"]["y"][:2], [1, 2.5])


def test_a_forecast_shows_growth_by_calendar_year_across_the_end_of_the_data(report):
    data = mj.baseline_frame(ECONOMY, periods=20).loc["1999Q2":].copy()
    data.loc["2001Q3":, ["Y", "C", "I", "K"]] = np.nan
    baseline = mj.Baseline(data, start="2001Q3", add_factors=(None, "2001Q2"), decay=0.5)
    run, page = report(ECONOMY, None, baseline=baseline, periods=12)
    whole = data.combine_first(run.to_frame())
    years = whole.groupby(whole.index.year).sum()
    growth, levels = page.table("Growth by year")["gdp"], page.table("Levels by year")
    for year in (2001, 2002, 2003):
        assert growth[str(year)] == f"{100 * years['Y'].pct_change()[year]:.2f}"
        assert levels["share"][str(year)] == f"{100 * years['G'][year] / years['Y'][year]:.2f}"
    assert growth["2000"] == "n/a" and "2004" not in growth  # both would need a part of a year
    assert levels["gdp"]["2001"] == f"{years['Y'][2001]:.2f}" and "year's total" in page.text
    first = 100 * whole["Y"].pct_change()["2001Q3"]
    assert page.table("By quarter")["gdp"]["2001Q3"] == f"{first:z.2f}"
    assert "Effects" not in page.text and "up to 2001Q2" in page.text

    _, both = report(ECONOMY, mj.Shock("G", add=1), baseline=baseline, periods=12, levels=True)
    assert both.table("Growth by year")["gdp"]["2001"] != growth["2001"]
    assert "Effects" in both.text and 'class="baseline"' in both.html


def test_only_the_papers_own_experiment_is_set_against_it(report):
    cells = [
        {"scenario": "up", "indicator": "gdp", "year": year, "value": value}
        for year, value in ((1, 0.2), (2, 9.0), (3, 0.2))
    ]
    shock = mj.Shock("G", percent=1)
    scenarios = {"up": mj.Scenario(shock, description="Spending rises by 1%")}
    model = ECONOMY.replace(scenarios=scenarios, tables=mj.PublishedTables(cells))
    run, page = report(model, model.scenarios["up"])
    second = run.deviations(annual=True)["gdp"][2]
    assert page.table("Every published")[""]["2"] == f"{second:.2f}*"
    assert "meets 2 of 3" in page.text and mj.replicate(model)["match"].sum() == 2
    assert "meets 1 of 2" in report(model, "up", periods=8)[1].text
    assert "Against the paper" not in report(model, shock)[1].text
    assert "Against the paper" not in report(model, "up", only="C")[1].text
    resized = report(model, "up", parameters={"up.G": 2})[1].text
    assert "Not compared" in resized and "higher by 2%" in resized and "by 1%" not in resized


def test_warnings_reach_the_page_and_the_caller(report):
    arguments = BROCK_MIRMAN, mj.Shock("z", percent=10, decay=0.99)
    with pytest.warns(mj.SimulationWarning) as raised:
        report(*arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert str(raised[0].message) in report(*arguments)[1].text


def test_a_refusal_or_a_failure_leaves_the_earlier_page(tmp_path):
    (path := tmp_path / "r.html").write_text("earlier")
    with pytest.raises(mj.SolveError):
        mj.write_report(ROOT, path, mj.Shock("e", add=2, end=2))
    with pytest.raises(mj.InputError, match=r"\.html"):
        mj.write_report(ROOT, tmp_path / "r.pdf")
    with pytest.raises(mj.InputError, match="outside jit"):
        jax.jit(lambda a: mj.write_report(ROOT, path, parameters={"a": a}))(1.0)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_large_model_over_a_long_horizon_makes_a_small_page(report):
    equations = {
        f"e{n}": lambda v, p, x=f"x{n}": (getattr(v, x), 0.998 * getattr(v[-1], x) + v.e)
        for n in range(60)
    }
    model = build(equations, {f"x{n}": 0 for n in range(60)}, {"e": 0.0})
    _, page = report(model, mj.Shock("e", add=1, end=1), periods=15_000)
    assert len(page.html) < 250_000 and page.html.count("<svg") == 36
    assert "20 more rows" in page.text and ">1000</text>" in page.html


def test_a_thinned_line_keeps_its_extremes_and_its_gaps():
    for seed in range(10):
        random = np.random.default_rng(seed)
        values = random.normal(size=5000) * 10.0 ** random.integers(-6, 12)
        values[2000:2100] = np.nan
        chart = panel("", "", [Curve("line", np.arange(1, 5001), values)])
        heights = np.array(re.findall(r"[ML][\d.]+ ([\d.]+)", chart.paths[0][1]), float)
        read = np.polyval(np.polyfit(*np.array(chart.up, float).T, 1), heights)
        extremes = np.nanmin(values), np.nanmax(values)
        np.testing.assert_allclose((read.min(), read.max()), extremes, rtol=0.01)
        assert len(heights) < 310 and chart.paths[0][1].count("M") == 2


def test_the_commands_record_their_line_and_their_files(command):
    Path("m.py").write_text(
        "import mtbejax as mj\nfrom small_ecm import MODEL\n"
        "model = MODEL.replace(claims=[mj.Claim('Table 1', 'Y', 1.0, lambda run: run['Y'][0])])"
    )
    Path("s.toml").write_text('[[shock]]\nvariable = "C_a"\nadd = 0.01\n')
    line = "simulate m.py s.toml --report r.html --set planned=1 --set delta=0.03"
    assert "Wrote r.html" in command(line).out
    page = Page("r.html")
    assert page.code == f"mtbejax {line}" and "which 2 changed" in page.text
    assert f"s.toml, SHA-256 {hashlib.sha256(Path('s.toml').read_bytes()).hexdigest()}" in page.text
    assert f"jax {jax.__version__}" in page.text and "to a residual of" in page.text
    command("replicate m.py --report p.html")
    assert Page("p.html").table("Table 1")["Y"]["Model"] == "100"
    assert Page("p.html").table("Scores")["Table 1"]["Met"] == "0 of 1"
    assert ".html" in command("simulate m.py --report r.txt", 2).err


#: Shows the page in frames as wide as a desk's screen and a phone's, with its scripts forbidden.
MEASURE = """<meta charset="utf-8"><body><script>
const found = {};
for (const width of [1200, 360]) {
  const frame = Object.assign(document.createElement("iframe"), {width, src: "r.html"});
  frame.sandbox = "allow-same-origin";
  frame.onload = () => {
    const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
    all("details").forEach(details => details.open = true);
    found[width] = {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      texts: all("h1, figcaption, td").map(node => node.innerText.trim()),
      lines: all("path.line").map(node => node.getBoundingClientRect().width),
      stroke: frame.contentWindow.getComputedStyle(all("path.line")[0]).stroke,
      foreign: all("script, b, img, iframe, object, [src]").length,
      links: all("[href]").map(node => node.getAttribute("href")),
    };
    document.title = JSON.stringify(found);
  };
  document.body.append(frame);
}
</script>"""


def test_in_a_browser_the_page_fits_stands_alone_and_keeps_text_as_text(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if browser is None:
        assert not os.environ.get("MTBEJAX_REQUIRE_BROWSER"), "Chromium is required here"
        pytest.skip("Chromium is not installed")
    indicators = [dataclasses.replace(item, description=AWKWARD) for item in ECONOMY.indicators]
    model = ECONOMY.replace(name=AWKWARD, description="long" * 40, indicators=indicators)
    _, page = report(model, mj.Scenario(mj.Shock("G", add=1), description=AWKWARD), levels=True)
    assert "url(" not in page.html and "@import" not in page.html
    (tmp_path / "measure.html").write_text(MEASURE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/user"]
    line.append((tmp_path / "measure.html").as_uri())
    done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120, check=True)
    found = json.loads(html.unescape(re.search("<title>(.*)</title>", done.stdout)[1]))
    assert set(found) == {"1200", "360"}
    for seen in found.values():
        assert seen["overflow"] == 0 and seen["foreign"] == 0
        assert seen["texts"][0] == AWKWARD and f"{AWKWARD} pp" in seen["texts"]
        assert len(seen["lines"]) == 6 and min(seen["lines"]) > 40 and seen["stroke"] != "none"
        assert all(link.startswith(("#", "data:")) for link in seen["links"])
