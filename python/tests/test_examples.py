import io
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calibrate
import sobol
import twinsim


def test_sobol_indices_are_those_of_the_slopes():
    # Over so small a range the response is nearly a plane, whose indices are its squared slopes.
    steps = np.eye(len(sobol.HAZARDS)) * 0.1
    design = pd.DataFrame([*(1 + steps), *(1 - steps)], columns=sobol.PROBLEM["names"])
    high, low = np.split(sobol.childless(design, cases=20_000, seed=2), 2)
    squares = (high - low) ** 2
    found = sobol.total_indices(sobol.childless(sobol.sample()))
    assert found.tolist() == pytest.approx(squares / squares.sum(), abs=0.15)


def test_calibration_finds_the_factor_again():
    assert calibrate.calibrate(calibrate.observed_effect()) == pytest.approx(1.08, abs=0.02)


@pytest.mark.filterwarnings("ignore::twinsim.Note")
def test_the_manual_runs(checkout):
    page = (checkout / "docs/python.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["design"].runs.status.tolist() == ["complete"] * 3


@pytest.mark.filterwarnings("ignore:Only tables are compared")
def test_r_plots_the_difference_that_compare_finds(checkout, idmm):
    printed = subprocess.check_output(["Rscript", checkout / "r/difference.R"], text=True)
    from_r = pd.read_csv(io.StringIO(printed))
    table = twinsim.compare(idmm.open("Base"), "More").table("X01_History")
    expected = table.query("disease_phase == 'DP_INFECTIOUS' and report_time < 40")[from_r.columns]
    assert from_r.difference.max() > 0
    assert np.allclose(from_r, expected)
    assert Path("difference.pdf").read_bytes().startswith(b"%PDF")
