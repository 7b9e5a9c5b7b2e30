import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import twinsim
from support import SMALL, TOO_MANY_BIRTHS, query, stored


def test_a_table_accounts_for_every_host(idmm):
    run = idmm.run("Base", parameters=SMALL, members=3)
    table = run.table("X01_History")
    assert list(table.columns) == ["report_time", "disease_phase", "duration"]
    assert table[table.report_time == 4].duration.sum() == pytest.approx(50)
    members = run.table("X01_History", by_member=True).groupby(["report_time", "disease_phase"])
    errors = run.table("X01_History", standard_errors=True).set_index(members.keys).duration_se
    assert np.allclose(errors.sort_index(), members.duration.sem())


def test_a_run_that_is_not_stored_has_the_same_tables_and_no_file(population):
    unstored = population.run(parameters={"SimulationEnd": 1}, store=False)
    assert list(Path().iterdir()) == []
    kept = population.run(parameters={"SimulationEnd": 1})
    for name in ["Components", "AgeAtDeath"]:
        pd.testing.assert_frame_equal(unstored.table(name), kept.table(name))
    assert kept.table("AgeAtDeath")["mean"].dtype == float
    assert kept.table("AgeAtDeath")["mean"].isna().any()
    with pytest.raises(twinsim.Error, match="store=True"):
        unstored.microdata("Person")
    with pytest.raises(twinsim.Error, match=r"it holds .*Components"):
        unstored.table("Missing")


@pytest.mark.parametrize(
    ("microdata", "has_age"), [(True, True), ("Host", True), ({"Host": ["history_hash"]}, False)]
)
def test_microdata_keep_64_bits(idmm, microdata, has_age):
    hosts = idmm.run(parameters=SMALL, microdata=microdata).microdata("Host")
    assert len(hosts) == 50 * 11
    assert ("age" in hosts) == has_age
    assert hosts.history_hash.max() > 2**63
    in_view = {signed % 2**64 for (signed,) in query("SELECT history_hash FROM Host")}
    assert set(hosts.history_hash.tolist()) == in_view


@pytest.mark.parametrize(
    "name", ["a b", 'it\'s "so"; #1', "-ini", "--replace", "-OpenM.x", "a=b,c", "é 人 *", "C:\\"]
)
def test_a_name_may_hold_anything(idmm, name):
    idmm.run(name, parameters=SMALL, settings={"EN.RunDescription": name})
    assert query("SELECT run_name, description FROM runs") == [(name, name)]
    assert len(idmm.open(name).table("X03_Ticker_Events")) == 11


def test_paths_stay_put_when_the_working_directory_moves(tmp_path, monkeypatch):
    model = twinsim.Model("IDMM", db="-my study #1.sqlite")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    model.run("Base", parameters=SMALL)
    assert list(Path().iterdir()) == []
    assert twinsim.Model(db=tmp_path / "-my study #1.sqlite").open("Base").members == 1


def test_arguments_beat_a_scenario_file(idmm):
    Path("-my.ini").write_text(
        "[OpenM]\nRunName=Filed\n[Parameter]\nNumberOfHosts=7\nSimulationEnd=9"
    )
    settings = {"Random.Streams": "keyed", "Tables.Retain": ["X01_History", "X02_Host_Events"]}
    run = idmm.run(scenario="-my.ini", parameters={"SimulationEnd": 2}, settings=settings)
    assert stored("Filed", "NumberOfHosts") + stored("Filed", "SimulationEnd") == [7, 2]
    assert idmm.runs().streams.tolist() == ["keyed"]
    with pytest.raises(twinsim.Error, match=r"it holds X01_History, X02_Host_Events$"):
        run.table("X03_Ticker_Events")


def test_a_name_in_use_needs_replace(idmm):
    idmm.run("Base", parameters=SMALL)
    with pytest.raises(twinsim.Error, match=r"^the name 'Base' is taken"):
        idmm.run("Base", parameters=SMALL, members=2)
    idmm.run("Base", parameters=SMALL, members=2, replace=True)
    assert idmm.open("Base").members == 2


def test_mistakes_are_named(idmm):
    assert idmm.runs().empty
    with pytest.raises(twinsim.Error, match="no run 'Base'"):
        idmm.open("Base")
    with pytest.raises(twinsim.Error, match="must be from 0 to 1, but is -1"):
        idmm.run(parameters={"TransmissionEfficiency": -1})
    with pytest.raises(twinsim.Error, match="RiskPaths"):
        twinsim.Model("RiskPath")
    with pytest.raises(twinsim.Error, match="'missing/flu' is not a program"):
        twinsim.Model(program="missing/flu")
    with pytest.raises(TypeError, match="unknown argument 'member'"):
        idmm.run(member=2)
    with pytest.raises(TypeError, match=r"Microdata\.ToCsv is None"):
        idmm.run(settings={"Microdata.ToCsv": None})
    with pytest.raises(ValueError, match="database to Model"):
        idmm.run(settings={"OpenM.Sqlite": "other.sqlite"})


@pytest.mark.parametrize("store", [True, False])
def test_a_warning_of_the_model_points_at_the_caller(population, store):
    parameters = {"SimulationEnd": 2, "BirthTargets": TOO_MANY_BIRTHS}
    with pytest.warns(twinsim.ModelWarning, match="BirthTargets asks for more") as caught:
        run = population.run(parameters=parameters, store=store)
    assert [warning.filename for warning in caught] == [__file__]
    assert run.warnings[0] in str(caught[0].message)


def test_a_program_of_ones_own(checkout, tmp_path, monkeypatch):
    # `cargo build --example sir` makes it from the crate that `twinsim new` writes.
    monkeypatch.chdir(checkout / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/examples")
    model = twinsim.Model(db=tmp_path / "own.sqlite", program="./sir")
    monkeypatch.chdir(tmp_path)
    base = model.run("Base", parameters={"People": 30, "SimulationEnd": 3}, microdata=True)
    more = model.run("More", parameters={"People": 40, "SimulationEnd": 3}, microdata=True)
    differences = twinsim.compare(base, more).table("Epidemic")
    assert differences.query("report_time == 1 and health != 'all'").difference.sum() == 10


@pytest.mark.parametrize("command", [["twinsim"], [sys.executable, "-m", "twinsim"]])
def test_the_command_is_installed(checkout, command):
    manifest = tomllib.loads((checkout / "Cargo.toml").read_text())
    version = manifest["workspace"]["package"]["version"]
    assert subprocess.check_output([*command, "--version"], text=True).split()[1] == version
    assert twinsim.__version__ == version
    assert subprocess.run([*command, "runs"], capture_output=True).returncode == 1


def test_the_package_finds_its_program_without_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert twinsim.Model().name == "IDMM"
    assert Path(twinsim.__file__).with_name("py.typed").is_relative_to(sys.prefix)
    assert Path(twinsim.__file__).with_name("py.typed").exists()
