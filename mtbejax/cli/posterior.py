"""The command that estimates a model by its likelihood."""

import re
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mtbejax.cli import options
from mtbejax.cli.inputs import inputs
from mtbejax.cli.options import MaybePath, count_option, file_option
from mtbejax.cli.printing import Writer, finish, table_writer
from mtbejax.cli.reports import Report, recorded
from mtbejax.errors import InputError, check_known, within
from mtbejax.files.writing import check_outputs

if TYPE_CHECKING:
    from mtbejax.dynare.estimation import Estimation
    from mtbejax.estimation.bayesian.posterior import Posterior
    from mtbejax.model.model import Model
    from mtbejax.model.series import Frame
    from mtbejax.report.posterior import Estimated

_DRAWS, _IRF = 1000, 40
_POINTERS = re.compile(
    r" \w+ \([^()]*\) is not run by loading.*? before it\.| These take their initial values[^.]*\."
)


def posterior(
    context: typer.Context,
    name: options.ModelName,
    settings: Annotated[
        MaybePath, typer.Argument(metavar="[SETTINGS]", help="A TOML file of priors and choices.")
    ] = None,
    data: Annotated[MaybePath, file_option("The observables: a table, .m or .mat.")] = None,
    first_obs: Annotated[
        str | None, typer.Option(metavar="ROW_OR_DATE", help="The sample's start.")
    ] = None,
    nobs: Annotated[int | None, count_option("The sample's length.")] = None,
    draws: Annotated[
        int | None, count_option("In each chain: 1000 by default, 0 for the mode.")
    ] = None,
    chains: Annotated[int, count_option("They run side by side, a core each.")] = 4,
    warmup: Annotated[int, count_option("The draws that tune each chain, and are dropped.")] = 150,
    seed: Annotated[int, count_option("Chooses the random numbers.")] = 0,
    acceptance: Annotated[
        float, typer.Option(metavar="RATE", help="Raise it if trajectories diverge.")
    ] = 0.9,
    store: Annotated[MaybePath, file_option("Keep the draws as they come, or resume: nc.")] = None,
    variable: options.Variables = None,
    irf: Annotated[int | None, count_option("The periods of bands for impulse responses.")] = None,
    forecast: Annotated[int | None, count_option("The periods of bands for a forecast.")] = None,
    out: options.Out = None,
    smoothed: Annotated[MaybePath, file_option("Write the smoothed variables and shocks.")] = None,
    decomposition: Annotated[
        MaybePath, file_option("Write the history by shock, or draw the first variable's.")
    ] = None,
    bands: Annotated[MaybePath, file_option("Write the responses and the forecast.")] = None,
    plot: options.Plot = None,
    report: Report = None,
    assignments: options.Assignments = None,
    calibration: options.Calibration = None,
    defines: options.Defines = None,
    statement: options.StatementNumber = None,
) -> None:
    """Estimate a model by Bayesian methods, or smooth its data."""
    from mtbejax.dynare.estimation_choices import files_of
    from mtbejax.dynare.posterior import estimation_of
    from mtbejax.dynare.posterior import posterior as posterior_of
    from mtbejax.estimation.bayesian.settings_files import read_settings
    from mtbejax.estimation.bayesian.store import DRAW_FORMATS
    from mtbejax.files.tables import TABLE_FORMATS
    from mtbejax.report.layout import REPORT_FORMATS
    from mtbejax.report.posterior import save_densities
    from mtbejax.report.posterior_page import save_posterior_report
    from mtbejax.report.stochastic import in_blocks
    from mtbejax.report.style import CHART_FORMATS

    with recorded(context, name, settings, data, calibration) as origin:
        model = _loaded(name, calibration, defines, statement)
        own, choices = estimation_of(model), read_settings(settings) if settings else {}
        first = int(first_obs) if first_obs and first_obs.isdecimal() else first_obs
        flags = {"data": data, "first_obs": first, "nobs": nobs}
        choices |= {key: value for key, value in flags.items() if value is not None}
        for text in assignments or ():
            with within(f"--set {text}"):
                fixed = options.assigned(text)
            choices["parameters"] = choices.get("parameters", {}) | fixed
            choices["priors"] = {
                k: v for k, v in choices.get("priors", {}).items() if k not in fixed
            }
        read = inputs(model=name, settings=settings, data=data, parameters=calibration)
        read |= dict.fromkeys(named := files_of(own) if own else [], f"named in {name}")
        check_outputs(
            *((path, TABLE_FORMATS) for path in (out, smoothed, bands)),
            (decomposition, (*TABLE_FORMATS, *CHART_FORMATS)),
            (store, DRAW_FORMATS),
            (plot, CHART_FORMATS),
            (report, REPORT_FORMATS),
            spare=read,
        )
        density = posterior_of(model, **choices)
        for path in filter(None, (*named, choices.get("data"))) if report else ():
            origin.add_file(path)

        count = _draw_count(own, density, draws)
        ahead = _horizons(own, count, irf, forecast)
        if irf and not count:
            raise InputError("--irf: bands for responses need draws. Add --draws 1000.")
        if bands and not any(ahead):
            raise InputError("--bands needs --irf or --forecast, with a number of periods.")
        if (irf or forecast) and not (bands or report):
            raise InputError("Add --bands FILE or --report FILE, to say where the bands go.")
        if store and not count:
            raise InputError("--store: no draws are asked for. Add --draws 1000.")
        if (plot or out) and not density.priors:
            raise InputError("Nothing is estimated, so --out and --plot have nothing to show.")
        sampler = {"chains": chains, "warmup": warmup, "seed": seed, "acceptance": acceptance}
        searches = draws is not None or not own or own.options.get("mode_compute") != "0"
        found = _estimated(density, _shown(own, density, variable), count, searches, store, sampler)
        if smoothed or decomposition or report or not found.mode:
            found.smoothed = density.smooth(found.centre[1])
        if bands or report:
            _add_bands(found, *ahead)
        lines = [found.title, *found.sentences()]

    if density.priors:
        headings, rows = found.cells()
        lines += ["", in_blocks([headings, *rows])]
    if density.priors and not count and draws is None:
        lines += ["", "The file asks for no draws. Add --draws 1000 for the posterior."]
    if not (found.mode or smoothed or decomposition or report):
        lines.append("--smoothed, --decomposition and --report give the smoothed history.")
    writers: dict[Path | None, Writer] = {
        out: table_writer(lambda: found.table),
        smoothed: table_writer(lambda: found.smoothed and found.smoothed.to_frame()),
        decomposition: partial(_write_decomposition, found),
        bands: table_writer(partial(_joined_bands, found)),
        plot: partial(save_densities, found),
        report: partial(save_posterior_report, found, origin),
    }
    finish(writers, *lines, *[f"The draws are in {store}"] * bool(store))


def _loaded(
    name: str, calibration: str | None, defines: list[str] | None, statement: int | None
) -> "Model":
    """Without the sentences of a file's warning that only point to this command."""
    with warnings.catch_warnings(record=True) as caught:
        model = options.configured_model(
            name, calibration, None, defines=defines, statement=statement
        )
    for warning in caught:
        if not (text := _POINTERS.sub("", str(warning.message)).strip()).endswith(":"):
            warnings.warn(text, warning.category, stacklevel=1)
    return model


def _draw_count(own: "Estimation | None", density: "Posterior", asked: int | None) -> int:
    """A file's `mh_replic` counts far weaker draws, so only its zero is followed."""
    if asked is not None:
        return asked
    has_priors = any(prior.shape != "flat" for prior in density.priors.values())
    return _DRAWS * (has_priors and not (own and own.options.get("mh_replic") == "0"))


def _horizons(
    own: "Estimation | None", draws: int, irf: int | None, forecast: int | None
) -> tuple[int, int]:
    if own and irf is None and "bayesian_irf" in own.options:
        irf = own.count("irf", _IRF)
    forecast = own.count("forecast") if own and forecast is None else forecast
    return (irf or 0) * bool(draws), forecast or 0


def _shown(own: "Estimation | None", density: "Posterior", asked: list[str] | None) -> list[str]:
    names = asked or (own.variables if own else []) or list(density.data.columns)
    with within(density.model.name):
        for name in names:
            check_known(name, [item.name for item in density.model.variables], "variable")
    return list(dict.fromkeys(names))


def _estimated(
    density: "Posterior",
    variables: list[str],
    draws: int,
    searches: bool,
    store: Path | None,
    sampler: dict[str, Any],
) -> "Estimated":
    from mtbejax.report.posterior import Estimated

    if not draws:
        mode = density.mode() if searches and density.priors else None
        return Estimated(density, mode, None, variables)
    try:
        drawn = density.sample(draws, store=store, **sampler)
    except KeyboardInterrupt:
        kept = f"The same command goes on from {store}." if store and store.exists() else ""
        print(f"Stopped. {kept or 'No draws were kept.'}", file=sys.stderr)
        raise
    return Estimated(density, drawn.mode, drawn, variables)


def _add_bands(found: "Estimated", irf: int, forecast: int) -> None:
    from mtbejax.estimation.bayesian.draws import normal_bands, random_shocks

    if draws := found.draws:
        for shock in random_shocks(draws) if irf else ():
            found.bands[f"Responses to {shock}"] = draws.impulse_response(shock, irf)
        if forecast:
            found.bands["Forecast"] = draws.forecast(forecast)
    elif forecast:
        ahead = found.posterior.forecast(found.centre[1], forecast)
        found.bands["Forecast"] = normal_bands(ahead, found.posterior.data)


def _joined_bands(found: "Estimated") -> "Frame":
    import pandas as pd

    parts = {
        (title, name): frame[name].rename(index=str, columns=lambda share: f"q{100 * share:02.0f}")
        for title, frame in found.bands.items()
        for name in found.variables
    }
    return pd.concat(parts, names=["table", "variable", "period"]).rename_axis(columns=None)


def _write_decomposition(found: "Estimated", path: Path) -> None:
    import pandas as pd

    from mtbejax.report.decompositions import TOTAL, save_contributions
    from mtbejax.report.style import CHART_FORMATS

    assert found.smoothed is not None
    parts = {name: found.smoothed.contributions(name) for name in found.variables}
    if path.suffix not in CHART_FORMATS:
        table_writer(lambda: pd.concat(parts, names=["variable"]))(path)
        return
    name, split = next(iter(parts.items()))
    title = f"The history of {name} by shock, at {found.centre[0]}"
    shown = split.loc[:, split.any()].assign(**{TOTAL: split.sum(axis=1)})
    save_contributions(shown, title, "gaps from its mean", path)
