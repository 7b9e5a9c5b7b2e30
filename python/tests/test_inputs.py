from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import twinsim
from support import stored

REGIONS = ["NORTH", "CENTRE", "SOUTH"]
MOVES = np.array([[0, 0.1, 1 / 3], [1e-20, 0, 1.125], [0.5, 0.6, 0]])
WIDE = pd.DataFrame(MOVES, REGIONS, REGIONS)
NAMED = WIDE.rename_axis(index="from", columns="to")
LONG = NAMED.stack().rename("rate").reset_index()
DEATHS = np.linspace(0.001, 0.202, 202).reshape(2, 101)
BY_AGE = pd.DataFrame(DEATHS.T, columns=["FEMALE", "MALE"])
PEOPLE = pd.DataFrame(
    {"id": [7, 8], "sex": ["FEMALE", "MALE"], "age": [34.5, 2.25], "region": "NORTH"}
)


def as_stored(model, name, value):
    model.run("Run", parameters={name: value, "SimulationEnd": 0})
    return stored("Run", name)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("KeyByEntityId", True, 1),
        ("KeyByEntityId", np.False_, 0),
        ("CopiedPeople", np.int32(3), 3),
        ("CopiedPeople", 3.0, 3),
        ("FertilityFactor", np.float64(0.1) + 0.2, 0.1 + 0.2),
        ("FertilityFactor", np.float32(0.5), 0.5),
        ("FertilityFactor", np.array(1.125), 1.125),
        ("SimulationSeed", np.uint64(2**62 + 1), 2**62 + 1),
    ],
)
def test_single_values_arrive_exactly(population, name, value, expected):
    assert as_stored(population, name, value) == [expected]


SQUARES = {
    "ndarray": MOVES,
    "lists": MOVES.tolist(),
    "wide": WIDE,
    "wide, reordered": WIDE.iloc[::-1, ::-1],
    "wide, transposed": NAMED.T,
    "wide, transposed, with only its columns named": WIDE.T.rename_axis(columns="from"),
    "wide, with a column of labels": NAMED.reset_index(),
    "long, shuffled": LONG.sample(frac=1, random_state=1)[["to", "rate", "from"]],
    "long, partly indexed": LONG.set_index("to"),
    "long, indexed": LONG.set_index(["to", "from"]),
    "Series": WIDE.stack(),
}


@pytest.mark.parametrize("form", SQUARES)
def test_a_square_array_is_never_transposed(population, form):
    assert as_stored(population, "MoveRate", SQUARES[form]) == MOVES.ravel().tolist()


@pytest.mark.parametrize("value", [BY_AGE, BY_AGE.T, BY_AGE.stack()])
def test_unnamed_dimensions_are_known_by_their_items(population, value):
    assert as_stored(population, "DeathProbability", value) == DEATHS.ravel().tolist()


RATES = {"SOUTH": 3, "NORTH": 1, "CENTRE": 2}


@pytest.mark.parametrize(
    "value",
    [(1, 2, 3), RATES, pd.Series(RATES), pd.DataFrame({"rate": RATES}), pd.DataFrame([RATES])],
)
def test_an_array_of_one_dimension(population, value):
    assert as_stored(population, "ImmigrationRate", value) == [1, 2, 3]


def test_intervals_may_be_those_of_pandas(population):
    groups = pd.IntervalIndex.from_breaks([-np.inf, 2, 6, 10, 15, np.inf], closed="left")
    model = twinsim.Model("RiskPaths", db="study.sqlite")
    rates = pd.Series([0.1, 0.2, 0.3, 0.4, 0.5], groups)
    model.run("Run", parameters={"SeparationDurationBaseline": rates[::-1], "SimulationCases": 1})
    assert stored("Run", "SeparationDurationBaseline") == rates.tolist()


def test_a_default_can_be_changed_and_given_back(population):
    population.run("Default", parameters={"SimulationEnd": 0})
    expected = stored("Default", "DeathProbability")
    expected[101 + 65] = 0.5
    deaths = population.default("DeathProbability")
    deaths["MALE", 65] = 0.5
    assert as_stored(population, "DeathProbability", deaths) == expected
    assert population.default("FertilityFactor") == 1


def test_an_array_may_be_a_file_or_scaled(population):
    LONG.to_csv("my moves; #1.csv", index=False)
    parameters = {"MoveRate": Path("my moves; #1.csv"), "MoveRate.Scale": 2, "SimulationEnd": 0}
    population.run("Run", parameters=parameters)
    assert stored("Run", "MoveRate") == (2 * MOVES).ravel().tolist()


def test_faulty_arrays_are_refused(population):
    with pytest.raises(ValueError, match=r"shape \(2, 101\), but has the shape \(101, 2\)"):
        population.run(parameters={"DeathProbability": DEATHS.T})
    with pytest.raises(ValueError, match="FertilityFactor must have a single value"):
        population.run(parameters={"FertilityFactor": [1, 2]})
    with pytest.raises(twinsim.Error, match=r"^MoveRate\.csv:3: "):
        population.run(parameters={"MoveRate": WIDE.replace(0.1, np.nan)})
    with pytest.raises(twinsim.Error, match="MoveRate"):
        population.run(parameters={"MoveRates": WIDE})


def test_a_population_may_have_gaps(population):
    people = PEOPLE.assign(mother_id=[np.nan, 7], weight=[np.nan, 2.5])
    parameters = {"StartingPopulation": people, "UseWeights": True, "SimulationEnd": 0}
    with pytest.warns(twinsim.Note, match="weight is missing in 1 row"):
        table = population.run(parameters=parameters).table("Components")
    assert table.query("region == 'NORTH'").population.tolist() == [1 + 2.5]


def test_ids_beyond_the_reach_of_floats_become_the_keys(population):
    ids = [2**61 + 1, 2**61 + 2]
    people = PEOPLE.assign(id=ids, mother_id=pd.array([None, ids[0]], "UInt64")).set_index("id")
    parameters = {"StartingPopulation": people, "SimulationEnd": 0}
    rows = population.run(parameters=parameters, microdata="Person").microdata("Person")
    assert sorted(set(rows.entity_key.tolist())) == ids


def test_a_column_that_is_ignored_gets_a_note(population):
    people = PEOPLE.assign(mother_id=0, income=5)
    with pytest.warns(twinsim.Note, match=r"^StartingPopulation\.csv.*income"):
        population.run(parameters={"StartingPopulation": people, "SimulationEnd": 0})


@pytest.mark.parametrize("dtype", ["float32", "Float32"])
def test_ids_that_a_float_has_rounded_are_refused(population, dtype):
    people = PEOPLE.assign(id=pd.array([20190101, 20190205], dtype))
    with pytest.raises(twinsim.Error, match=r"id is '2\.01901E\+07', which .* has rounded"):
        as_stored(population, "StartingPopulation", people)
    large = pd.Series([3e7, 0.1, 2], REGIONS, dtype)
    assert as_stored(population, "ImmigrationRate", large) == [3e7, 0.1, 2]


def test_columns_and_codes_say_what_a_frames_words_mean(population):
    rates = pd.DataFrame({"geo": ["N, far", "C", "S", "T"], "OBS_VALUE": [1.0, 2.0, 3.0, 6.0]})
    settings = {
        "Columns.ImmigrationRate.region": "geo",
        "Columns.ImmigrationRate.param_value": "OBS_VALUE",
        "Codes.ImmigrationRate.region.NORTH": "N, far",
        "Codes.ImmigrationRate.region.CENTRE": ["C", 2],
        "Codes.ImmigrationRate.region.SOUTH": "S",
    }
    for given in (rates, rates.set_index("geo").OBS_VALUE):
        parameters = {"ImmigrationRate": given, "SimulationEnd": 0}
        with pytest.warns(twinsim.Note, match="1 row with no code"):
            population.run("Run", parameters=parameters, settings=settings, replace=True)
        assert stored("Run", "ImmigrationRate") == [1, 2, 3]


def test_a_wide_frame_may_have_codes_across(population):
    codes = {"Codes.DeathProbability.sex.FEMALE": "F", "Codes.DeathProbability.sex.MALE": "M"}
    parameters = {"DeathProbability": BY_AGE.set_axis(["F", "M"], axis=1), "SimulationEnd": 0}
    with pytest.warns(twinsim.Note, match="took column 1 for age"):
        population.run("Run", parameters=parameters, settings=codes)
    assert stored("Run", "DeathProbability") == DEATHS.ravel().tolist()
