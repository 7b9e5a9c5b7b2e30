import sqlite3
from contextlib import closing

import pytest

import twinsim

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be recovered:twinsim.Note")


@pytest.fixture(autouse=True)
def _village(checkout, in_empty_folder):
    with closing(sqlite3.connect("village.sqlite")) as db:
        for script in ("empty", "village"):
            db.executescript((checkout / f"tests/fixtures/openmpp/{script}.sql").read_text())


def test_imported_runs_give_their_tables_microdata_and_differences():
    runs = twinsim.import_runs("village.sqlite", db="study.sqlite")
    base, variant = runs["Base"], runs["Variant"]
    income = base.table("Income", standard_errors=True).set_index("Dim0")
    assert income.loc["FEMALE", ["Expr1", "Expr1_se"]].tolist() == [12, 2]
    people = variant.microdata("Person")
    assert (len(people), people["badge"].max()) == (12, 2**64 - 1)

    totals = twinsim.compare(base, variant).table("Totals").set_index("measure")
    assert totals.loc["ratio", ["difference", "standard_error"]].tolist() == [0.5, 0.25]
    gains = twinsim.gains(base, variant, "income", by="sex")
    assert gains.groups["mean_difference"].tolist() == [2.5, -4]


def test_options_reach_the_command_and_a_second_call_gives_the_same_runs():
    options = {"prefix": "old, ", "key": ["badge"], "language": "FR"}
    runs = twinsim.import_runs("village.sqlite", 103, **options)
    assert list(runs) == ["old, Variant"]
    assert set(runs["old, Variant"].microdata("Person")["entity_key"]) == {50, 60, 70, 2**64 - 1}
    with pytest.warns(twinsim.Note, match="already there"):
        assert list(twinsim.import_runs("village.sqlite", ["Variant"], **options)) == list(runs)
    with pytest.raises(twinsim.Error, match="no run 'Third'"):
        twinsim.import_runs("village.sqlite", "Third")


def test_an_imported_model_opens_its_runs_and_makes_none():
    twinsim.import_runs("village.sqlite")
    village = twinsim.Model("Village")
    assert village.runs()["run_name"].tolist() == ["Base", "Variant"]
    assert village.open("Variant").table("Totals")["sum"].tolist() == [10]
    with pytest.raises(twinsim.Error, match="needs the model itself"):
        village.run("Third")
