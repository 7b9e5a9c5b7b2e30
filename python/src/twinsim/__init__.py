"""Runs twinsim's models, or your own, and gives their results as DataFrames."""

from importlib.metadata import version

from ._compare import Comparison, compare
from ._model import Model
from ._program import Error, ModelWarning, Note
from ._results import Design, Run

__all__ = ["Comparison", "Design", "Error", "Model", "ModelWarning", "Note", "Run", "compare"]
__version__ = version("twinsim")
