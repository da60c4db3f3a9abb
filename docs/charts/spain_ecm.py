"""Draws the chart of docs/spain-ecm.md. Run it as `python docs/charts/spain_ecm.py`."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

import mtbejax as mj
from mtbejax.models.spain_ecm.claims import ELASTICITIES, own_response

IMAGE = Path(__file__).parents[1] / "images" / "spain-ecm.png"
QUARTERS = np.arange(1, 41)
MODEL, TEXT, MUTED = "#17466b", "#b5532a", "#5f6b76"


def main() -> None:
    run = mj.simulate(mj.load("spain-ecm"))
    figure = Figure(figsize=(9, 7.4), layout="constrained")
    for axes, elasticity in zip(figure.subplots(4, 4).flat, ELASTICITIES, strict=True):
        response = own_response(elasticity, run)[: len(QUARTERS)]
        axes.axhline(0, color=MUTED, linewidth=0.5)
        axes.plot(QUARTERS, response, color=MODEL, label="The equation alone")
        axes.axhline(elasticity.published, color=TEXT, linestyle="--", label="Published long run")
        title = f"{elasticity.description[0].upper()}{elasticity.description[1:]}"
        axes.set_title(textwrap.fill(f"{title}: {elasticity.published:.2f}", 29), loc="left")
        axes.set_xlim(0, QUARTERS[-1])
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.suptitle("Responses to a lasting rise of 1%", x=0.008, ha="left", weight="bold")
    figure.supxlabel("Quarters. Responses are in percent; interest rates are in points.", size=8)
    figure.savefig(IMAGE, dpi=130)


if __name__ == "__main__":
    with rc_context({"font.size": 8, "axes.titlesize": 8.5, "legend.frameon": False}):
        main()
