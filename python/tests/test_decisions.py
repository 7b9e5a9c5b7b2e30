import numpy as np
import pandas as pd
import pytest

import twinsim

DRAWN = {"Uncertainty.CostB": "gamma(mean=13000, se=3000)", "Random.Coupling": "integrated"}


@pytest.fixture
def strategies():
    return twinsim.Model("SickSicker", db="study.sqlite").run_design(
        "S",
        pd.DataFrame({"Strategy": ["SOC", "B"], "Utility[SICK].Scale": [1, 1.1]}),
        members=50,
        parameters={"SimulationCases": 1000, "Cost[SICK]": 5000},
        settings=DRAWN,
        microdata={"Person": ["cost", "qalys"]},
    )


def by_member(run):
    return run.table("Outcomes", by_member=True)


def test_the_choice_is_what_pandas_makes_of_the_members(strategies):
    with pytest.warns(twinsim.ModelWarning, match="noise of small members"):
        found = twinsim.cost_effectiveness(
            strategies, cost="Outcomes.cost", effect="Outcomes.qalys", willingness=[5e4, 80_000]
        )
    assert found.strategies.run_name.tolist() == ["S_1", "S_2"]
    benefits = np.array([5e4 * by_member(run).qalys - by_member(run).cost for run in strategies])
    curve = found.curve.query("willingness == 5e4")
    assert curve.acceptability.tolist() == pytest.approx(np.bincount(benefits.argmax(0)) / 50)
    assert found.evpi.evpi[0] == pytest.approx(benefits.max(0).mean() - benefits.mean(1).max())
    assert "Acceptability curves" in found.html


def test_uncertainty_comes_as_percentiles_and_shares(strategies):
    usual, treated = strategies
    assert treated.draws().equals(usual.draws())
    assert treated.draws().columns.tolist() == ["member", "CostB"]
    found = twinsim.compare(usual, treated, cells="Outcomes.cost")
    ends = np.percentile(by_member(treated).cost - by_member(usual).cost, [2.5, 97.5])
    for frame in (found.differences, found.uncertainty.query("less == 'S_1'")):
        assert [frame.p2_5.item(), frame.p97_5.item()] == pytest.approx(ends)
    assert found.variance_shares.query("less == 'S_1'").parameter.tolist() == ["CostB"]
    alone = twinsim.compare(treated, cells="Outcomes.cost").uncertainty
    assert alone.p97_5.item() == pytest.approx(np.percentile(by_member(treated).cost, 97.5))


def test_gains_are_what_pandas_makes_of_the_microdata(strategies):
    usual, treated = strategies
    last = [
        run.microdata("Person").groupby(["member", "entity_key"]).qalys.last() for run in strategies
    ]
    difference = last[1] - last[0]
    found = twinsim.gains(usual, treated, "qalys", by="cost", threshold=0.5)
    assert found.groups.gain.sum() == found.all.gain.item() == (difference > 0.5).sum()
    assert found.all.mean_difference.item() == pytest.approx(difference.mean())
    with pytest.raises(TypeError, match="unknown argument 'time'"):
        twinsim.gains(usual, treated, "qalys", time=3)
