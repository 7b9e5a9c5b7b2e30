"""Runs twinsim's models, or your own, and gives their results as DataFrames."""

from importlib.metadata import version

from ._compare import Comparison, compare
from ._decisions import CostEffectiveness, Gains, cost_effectiveness, gains
from ._import import import_runs
from ._model import Model
from ._program import Error, ModelWarning, Note
from ._results import Design, Run

__all__ = [
    "Comparison",
    "CostEffectiveness",
    "Design",
    "Error",
    "Gains",
    "Model",
    "ModelWarning",
    "Note",
    "Run",
    "compare",
    "cost_effectiveness",
    "gains",
    "import_runs",
]
__version__ = version("twinsim")
