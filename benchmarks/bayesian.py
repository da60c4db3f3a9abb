"""A posterior in mtbejax and in Dynare: Smets-Wouters if it is at hand, or else our own model."""

import json
import os
import re
import shutil
import statistics
import sys
import time
import warnings
from pathlib import Path
from typing import Any

from cases import seconds
from stochastic import COLLECTION

OWN = Path(__file__).with_name("estimated.mod")
SMETS_WOUTERS = "Smets_Wouters_2007/Smets_Wouters_2007.mod"
WANTED_ESS, _WALK = 1000, 100_000

# A draw of its Metropolis sampler costs at least one call of this function.
DYNARE_REPEATS = """
values = get_all_parameters(estim_params_, M_); bounds = prior_bounds(bayestopt_, 0);
options_.qz_criterium = 1;
for repeat = 1:60
  moved = values * (1 - 1e-5 * (60 - repeat));
  tic;
  minus = dsge_likelihood(moved, dataset_, dataset_info, options_, M_, estim_params_, ...
                          bayestopt_, bounds, oo_);
  answer.density(repeat) = toc;
end
answer.value = -minus;
"""


def write_own(folder: Path, periods: int = 160) -> Path:
    """Our model, beside data that it has made."""
    import mtbejax as mj

    with warnings.catch_warnings(action="ignore", category=mj.SimulationWarning):
        path = mj.perturb(mj.load(OWN)).simulate(periods=periods + 200, seed=1)
    frame = path.to_frame()[["dy", "dx", "n", "infl", "rate"]].tail(periods)
    lines = (f"{name} = {series.tolist()}';\n" for name, series in frame.items())
    (folder / "estimated_data.m").write_text("".join(lines))
    return Path(shutil.copy(OWN, folder))


def prepared(folder: str) -> tuple[str, str]:
    """The model's name and its text, with its data in `folder`. It only evaluates the density."""
    if COLLECTION in os.environ:
        source = Path(os.environ[COLLECTION], SMETS_WOUTERS)
        shutil.copy(source.with_name("usmodel_data.mat"), folder)
        name, options = "Smets-Wouters", "datafile=usmodel_data, first_obs=71, lik_init=2"
    else:
        source, name, options = write_own(Path(folder)), "Our own model", "datafile=estimated_data"
    head = re.split(r"\nestimation\(", source.read_text(errors="replace"))[0]
    quiet = "presample=4, mode_compute=0, mh_replic=0, plot_priors=0, consider_only_observed"
    return name, f"{head}\nestimation({options}, {quiet});\n"


def _posterior(path: str) -> Any:
    import mtbejax as mj

    warnings.simplefilter("ignore", mj.SimulationWarning)
    return mj.posterior(mj.load(path))


def density(path: str) -> dict[str, float]:
    """The median for new values, through the public method."""
    posterior = _posterior(path)

    def once(repeat: int) -> float:
        values = {name: value * (1 - 1e-7 * repeat) for name, value in posterior.start.items()}
        return seconds(lambda: float(posterior.log_density(values)))

    times = [once(repeat) for repeat in range(600)]
    return {"time": statistics.median(times[1:]), "value": float(posterior.log_density())}


def sampled(path: str) -> dict[str, float]:
    """CPU seconds from the start of the process until the least ESS is reached."""
    posterior, stamps = _posterior(path), {}
    store, draws, ess = Path(path).with_suffix(".nc"), 300, 0.0

    def stamp(done: int, _: int) -> None:
        stamps.setdefault(done, time.process_time())

    while ess < WANTED_ESS:
        draws = int(1.02 * draws * WANTED_ESS / ess) + 10 if ess else draws
        found = posterior.sample(draws, store=store, progress=stamp)
        ess = found.table["ess"].min()
    cold = time.process_time()
    return {
        "cold": cold,
        "ess": ess,
        "effective draw": (cold - stamps[4 * 150]) / ess,
        "walk": _draws_for_an_effective_one(posterior, found),
    }


def _draws_for_an_effective_one(posterior: Any, found: Any) -> float:
    """By Dynare's sampler, a random walk shaped by the mode's curvature, run on our density."""
    import numpy as np
    from blackjax.diagnostics import ess_bulk

    names, random = list(posterior.priors), np.random.default_rng(0)
    shape = np.linalg.cholesky(found.mode.covariance.to_numpy()) * 2.38 / len(names) ** 0.5
    walk = [np.array(list(found.mean.values()))]
    height = float(posterior.log_density(found.mean))
    for _ in range(_WALK):
        trial = walk[-1] + 0.8 * shape @ random.normal(size=len(names))  # which accepts a third
        new = float(posterior.log_density(dict(zip(names, trial.tolist(), strict=True))))
        is_taken = np.log(random.uniform()) < new - height
        height = new if is_taken else height
        walk.append(trial if is_taken else walk[-1])
    return _WALK / float(ess_bulk(np.array(walk)[None]).min())


if __name__ == "__main__":
    cases: Any = {case.__name__: case for case in (prepared, density, sampled)}
    print(json.dumps(cases[sys.argv[1]](*sys.argv[2:])))
