"""Which hazards decide how many women stay childless? A Sobol analysis of RiskPaths with SALib."""

import pandas as pd
from SALib.analyze import sobol
from SALib.sample import sobol as sampling

import twinsim

HAZARDS = [
    "AgeBaselinePreg1",
    "AgeBaselineForm1",
    "UnionDurationBaseline",
    "SeparationDurationBaseline",
]
PROBLEM = {
    "num_vars": len(HAZARDS),
    "names": [f"{hazard}.Scale" for hazard in HAZARDS],
    "bounds": [[0.9, 1.1]] * len(HAZARDS),
}


def sample(points=32):
    rows = sampling.sample(PROBLEM, points, calc_second_order=False, seed=1)
    return pd.DataFrame(rows, columns=PROBLEM["names"])


def childless(design, cases=2000, seed=1):
    """The share in each run. The runs have one seed, so they follow the same women."""
    runs = twinsim.Model("RiskPaths").run_design(
        design=design,
        parameters={"SimulationCases": cases, "SimulationSeed": seed},
        settings={
            "Random.Streams": "local",
            "Random.Coupling": "integrated",
            "Random.Seeding": "mixed",
            "Tables.Retain": "T05_CohortFertility",
        },
        store=False,
    )
    return runs.table("T05_CohortFertility")["childless"].to_numpy()


def total_indices(outcomes):
    found = sobol.analyze(PROBLEM, outcomes, calc_second_order=False, seed=1)
    return pd.Series(found["ST"], HAZARDS, name="total index")


if __name__ == "__main__":
    print(total_indices(childless(sample())))
