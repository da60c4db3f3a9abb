"""What error-correction equations are written with. See docs/ecm.md."""

from mtbejax.model.ecm import ECM, Term
from mtbejax.model.expressions import diff, dlog, impulse, log, season, step, trend

__all__ = ["ECM", "Term", "diff", "dlog", "impulse", "log", "season", "step", "trend"]
