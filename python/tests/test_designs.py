import numpy as np
import pandas as pd
import pytest

import twinsim
from support import SMALL, TOO_MANY_BIRTHS, query, stored


def hosts(design):
    table = design.table("X01_History").query("report_time == 0")
    return table.groupby("run_name", sort=False).duration.sum().round().to_dict()


@pytest.mark.parametrize("store", [True, False])
def test_each_row_is_a_run_and_a_gap_keeps_the_scenarios_value(idmm, store):
    rows = pd.DataFrame({"NumberOfHosts": [30, np.nan, 20]}, pd.Index([5, 3, 9], name="trial"))
    design = idmm.run_design("Size", rows, parameters=SMALL, store=store)
    assert list(hosts(design).items()) == [("Size_1", 30), ("Size_2", 50), ("Size_3", 20)]
    assert design.runs.run_name.to_dict() == {5: "Size_1", 3: "Size_2", 9: "Size_3"}
    assert [run.name for run in design] == ["Size_1", "Size_2", "Size_3"]


def test_rows_may_name_their_runs_and_vary_the_index(idmm):
    rows = pd.DataFrame({"RunName": ['a, "b"; #c', None, "NA"], "NumberOfHosts": [10, 20, 30]})
    design = idmm.run_design("Size", rows.set_index("NumberOfHosts"), parameters=SMALL)
    assert hosts(design) == {'a, "b"; #c': 10, "Size_2": 20, "NA": 30}


def test_seeds_stay_exact_beside_floats(population):
    rows = pd.DataFrame({"SimulationSeed": [2**62 + 1], "FertilityFactor": [0.1 + 0.2]})
    design = population.run_design("D", rows, parameters={"SimulationEnd": 0})
    assert stored("D_1", "SimulationSeed") == design.runs.SimulationSeed.tolist() == [2**62 + 1]
    assert stored("D_1", "FertilityFactor") == [0.1 + 0.2]


def test_a_grid_is_a_design(idmm):
    options = {"parameters": SMALL, "settings": {"Grid.NumberOfHosts": np.array([10, 20])}}
    with pytest.raises(twinsim.Error, match="2 runs; get them with run_design"):
        idmm.run("G", **options)
    design = idmm.run_design("G", resume=True, **options)
    assert hosts(design) == {"G_NumberOfHosts_10": 10, "G_NumberOfHosts_20": 20}


def test_a_faulty_row_stops_all(idmm):
    rows = pd.DataFrame({"TransmissionEfficiency": [0.1, 2]})
    with pytest.raises(twinsim.Error, match=r"^design\.csv:3: .*from 0 to 1"):
        idmm.run_design("D", rows, allow_failures=True)
    with pytest.raises(TypeError, match="run_design"):
        idmm.run(parameters=rows)
    assert idmm.runs().empty


def test_a_run_that_fails_leaves_the_others(population):
    rows = pd.DataFrame({"SimulationEnd": [1, 2, 0.9]})
    options = {"parameters": {"BirthTargets": TOO_MANY_BIRTHS}, "strict": True}
    with pytest.raises(twinsim.Error, match=r"3 runs failed.*\n.*D_2.*BirthTargets"):
        population.run_design("D", rows, **options)
    assert query("SELECT run_name FROM runs WHERE status = 'complete'") == [("D_1",), ("D_3",)]

    with pytest.warns(twinsim.ModelWarning, match="1 of the design's 3 runs failed"):
        design = population.run_design("E", rows, allow_failures=True, **options)
    assert design.runs.status.tolist() == ["complete", "failed", "complete"]
    assert "BirthTargets" in design.runs.message[1]
    births = design.table("Components").groupby("run_name").births.max()
    assert np.array_equal(births, [1, np.nan, 1], equal_nan=True)


def test_a_row_of_totals_is_refused(idmm):
    rows = pd.DataFrame({"NumberOfHosts": [10, 20]}, ["few", "many"])
    assert len(idmm.run_design("Size", rows, parameters=SMALL, store=False)) == len(rows)
    rows.loc["Total"] = rows.sum()
    with pytest.raises(twinsim.Error, match="'Total' adds up those above it"):
        idmm.run_design("Size", rows, parameters=SMALL)
