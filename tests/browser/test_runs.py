"""Following, stopping, finishing, naming and removing runs."""

import re
import zipfile

from playwright.sync_api import expect

from support import (
    SMALL,
    cells,
    changes,
    choose,
    download,
    drop_down,
    enter,
    field,
    follow,
    make,
    press,
    rows,
    run,
    settle,
    statuses,
)

LONG = "2000"


def make_part(twinsim, name, *settings):
    """Leaves a run with one of its two members."""
    settings = [f"OpenM.RunName={name}", "OpenM.SubValues=2", *SMALL, *settings]
    twinsim("run", "--members", "0", *[word for key in settings for word in ("--set", key)])


def test_a_run_outlives_its_tab_and_can_be_cancelled(page, look, twinsim):
    follow(page, "New run")
    field(page, "Members").fill("150")
    press(page, "Run")
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.goto("about:blank")
    page.goto("./")
    follow(page, "Base")
    expect(page.get_by_text(re.compile(r"Running \d+%"))).to_be_visible()
    look("running")
    press(page, "Cancel")
    expect(page.get_by_text("interrupted")).to_be_visible()
    look("cancelled")
    follow(page, "Back to its settings")
    expect(field(page, "Members")).to_have_value("150")
    field(page, "Members").fill("1")
    run(page)
    assert statuses(twinsim) == {"Base": "complete"}


def test_a_run_of_an_earlier_server_can_be_cancelled(page, serve, twinsim):
    earlier, address = serve()
    page.goto(address + "form")
    field(page, "Members").fill(LONG)
    press(page, "Run")
    expect(page.get_by_text(re.compile("^Running"))).to_be_visible()
    page.goto("about:blank")
    earlier.kill()
    page.goto("run?run=Base")
    expect(page.get_by_text("It was started elsewhere")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("interrupted")).to_be_visible()
    assert statuses(twinsim) == {"Base": "interrupted"}


def test_the_list_follows_a_run_and_keeps_its_ticks(page, twinsim):
    make(twinsim, "Base", *SMALL)
    page.goto("form?from=Base")
    field(page, "Members").fill("100000")
    press(page, "Run")
    follow(page, "Runs")
    field(page, "Choose Base").check()
    expect(page.locator("tr", has_text="Variant").first).to_contain_text("running")
    twinsim("cancel", "Variant")
    expect(page.locator(".badge.bad")).to_contain_text("interrupted")
    make(twinsim, "Later", *SMALL)
    expect(field(page, "Choose Later")).to_be_visible()
    expect(field(page, "Choose Base")).to_be_checked()
    expect(field(page, "Choose Base")).to_be_focused()


def test_a_failed_run_says_why_and_keeps_its_own_settings(page, look):
    for cases in ["6000", "7000"]:
        page.goto("form?model=OzProjX")
        field(page, "SimulationCases").fill(cases)
        press(page, "Run")
        expect(page.get_by_text("has 5500 rows")).to_be_visible()
    look("failed")
    page.goto("run?run=Base")
    follow(page, "Back to its settings")
    expect(field(page, "Name")).to_have_value("Base")
    expect(field(page, "SimulationCases")).to_have_value("6000")


def test_each_unfinished_run_has_its_own_settings_and_is_finished_alone(page, twinsim, look):
    make(twinsim, "Base", *SMALL, "OpenM.SubValues=2")
    for name, efficiency in [("Low", "0.05"), ("High", "0.2")]:
        make_part(
            twinsim, name, "Report.Base=Base", f"Parameter.TransmissionEfficiency={efficiency}"
        )
    page.goto("run?run=Low")
    look("unfinished")
    follow(page, "Back to its settings")
    expect(field(page, "Name")).to_have_value("Low")
    assert changes(page) == [["TransmissionEfficiency", "0.1", "0.05"]]
    page.goto("run?run=High")
    press(page, "Finish")
    expect(page.get_by_role("heading", name="Change something")).to_be_visible()
    assert statuses(twinsim) == {"Base": "complete", "Low": "partial", "High": "complete"}


def test_runs_are_renamed_described_and_removed(page, twinsim, look):
    for name in ["Base", "One", "Two", "Three"]:
        make(twinsim, name, *SMALL)
    page.goto("run?run=One")
    follow(page, "Rename or describe")
    field(page, "Name").fill("Two")
    field(page, "Description").fill("--help <i>me</i>")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("is taken")
    expect(field(page, "Description")).to_have_value("--help <i>me</i>")
    look("rename")
    field(page, "Name").fill("-1 & co")
    press(page, "Save")
    expect(page.locator("h1")).to_have_text("-1 & co")
    listed = rows(twinsim("runs", "--format", "csv"))[1]
    assert [listed["run_name"], listed["description"]] == ["'-1 & co", "'--help <i>me</i>"]

    follow(page, "Remove")
    assert len(statuses(twinsim)) == 4
    press(page, "Remove it")
    field(page, "Choose Two").check()
    field(page, "Choose Three").check()
    press(page, "Remove the ticked runs…")
    look("remove")
    press(page, "Remove 2 runs")
    assert list(statuses(twinsim)) == ["Base"]


def test_a_stored_run_shows_its_parameters_and_gives_its_scenario(page, twinsim, tmp_path, look):
    model = ["Model.Name=Population", "Parameter.SimulationEnd=3"]
    make(twinsim, "Other", *model, "Parameter.FertilityFactor=2")
    make(twinsim, "Base", *model)
    make(twinsim, "Variant", "OpenM.BaseRunName=Base", "Parameter.MoveRate.Scale=1.1")
    page.goto("run?run=Variant")
    follow(page, "Parameters")
    assert changes(page) == [["MoveRate", "its values", "each multiplied by 1.1"]]
    expect(page.locator(".parameters tr", has_text="SimulationEnd").locator("td")).to_have_text("3")
    look("parameters")
    choose(page, "Set it against", "Other")
    assert ["FertilityFactor", "2", "1"] in changes(page)

    zipped = download(page, page.get_by_role("link", name="Download scenario"))
    zipfile.ZipFile(zipped).extractall(tmp_path / "unzipped")
    twinsim("run", "unzipped/scenario.ini", "--db", "again.sqlite")
    export = ["export", "Variant", "--table", "Moves"]
    assert twinsim(*export) == twinsim(*export, "--db", "again.sqlite")

    follow(page, "The values of MoveRate")
    press(page, "Swap rows and columns")
    stored = rows((tmp_path / "unzipped/MoveRate.csv").read_text())
    to_north = [round(float(row["param_value"]), 12) for row in stored if row["to"] == "NORTH"]
    assert [float(text) for text in cells(page.locator(".grid"))[0][1:]] == to_north
    look("values")


def test_the_chosen_runs_and_their_base_stay_from_view_to_view(page, twinsim, look):
    for name, efficiency in [("A", 0.1), ("B", 0.2), ("C", 0.3), ("Unchosen", 0.4)]:
        make(twinsim, name, *SMALL, f"Parameter.TransmissionEfficiency={efficiency}")
    page.goto("./")
    press(page, "Compare the ticked runs")
    expect(page.get_by_role("alert")).to_have_text("No run is ticked.")
    for name in "ABC":
        field(page, f"Choose {name}").check()
    drop_down(page, "Base").select_option("B")
    press(page, "Compare the ticked runs")
    expect(page.locator("h1")).to_have_text("2 runs against B")
    follow(page, "Why")
    settle(page)
    choose(page, "Variant", "C")
    settle(page)
    expect(page.locator("h1")).to_have_text("C against B")
    look("why-of-several")
    for view in ["Tables", "Resources", "Who differs"]:
        follow(page, view)
        settle(page)
    expect(page.locator("h1")).to_have_text("C against B")
    follow(page, "C")
    follow(page, "Parameters")
    follow(page, "Back to the comparison")
    settle(page)
    choose(page, "Base", "C")
    settle(page)
    expect(page.locator("h1")).to_have_text("2 runs against C")
    follow(page, "Runs")
    assert page.locator(":checked[name=run]").evaluate_all("all => all.map(b => b.value)") == [
        *"CBA"
    ]
    expect(drop_down(page, "Base")).to_have_value("C")


def test_a_form_says_when_its_server_has_gone(page, serve):
    server, address = serve()
    page.goto(address + "form")
    enter(page, "Members", "2")
    server.kill()
    field(page, "Members").fill("3")
    page.keyboard.press("Tab")
    expect(page.get_by_role("alert")).to_contain_text("has not been saved")


def test_a_page_that_stops_waiting_does_not_call_off_a_click(page, twinsim):
    page.goto("form")
    field(page, "Members").fill(LONG)
    press(page, "Run")
    expect(page.get_by_text(re.compile("^Running"))).to_be_visible()

    def answer_slowly(route):
        twinsim("cancel", "Base")
        page.wait_for_timeout(1500)
        route.continue_()

    page.route(re.compile("/form$"), answer_slowly, times=1)
    page.get_by_role("link", name="New run").click()
    expect(page.locator("h1")).to_have_text("A new run of IDMM")


def test_a_run_that_a_cancelled_grid_never_began_has_its_own_settings(page, twinsim):
    make(twinsim, "Base", *SMALL)
    page.goto("form?from=Base")
    enter(page, "Members", LONG)
    page.locator("#vary-0").select_option("TransmissionEfficiency")
    page.locator("#values-0").fill(", ".join(f"0.{digits}" for digits in range(361, 400)))
    press(page, "Run")
    follow(page, "Variant_TransmissionEfficiency_0.399")
    press(page, "Cancel")
    follow(page, "Back to its settings")
    expect(field(page, "Name")).to_have_value("Variant_TransmissionEfficiency_0.399")
    assert changes(page) == [["TransmissionEfficiency", "0.1", "0.399"], ["Members", "1", LONG]]
