"""A form is its own draft, says how it differs from its Base, and runs once."""

import re

from playwright.sync_api import expect

from support import (
    SMALL,
    button,
    cells,
    changes,
    drop_down,
    enter,
    field,
    follow,
    go,
    make,
    press,
    run,
    statuses,
    stored_changes,
)

EFFICIENCY, PREVALENCE = "TransmissionEfficiency", "InitialDiseasePrevalence"


def test_each_variant_starts_from_its_base(page, twinsim, look):
    make(twinsim, "Base", *SMALL)
    page.goto("form?from=Base")
    expect(page.locator("#changes")).to_contain_text("Nothing has been changed")
    enter(page, EFFICIENCY, "0.2")
    enter(page, "Members", "2")
    enter(page, "Description", "Twice as catching")
    field(page, "disease_phase").check()
    expect(page.locator("#tally")).to_have_text("1 parameter and 2 settings changed")
    expected = [
        [EFFICIENCY, "0.1", "0.2"],
        ["Members", "1", "2"],
        ["Microdata of Host", "\N{EN DASH}", "with disease_phase"],
    ]
    assert changes(page) == expected
    look("changes")
    run(page)
    assert changes(page) == expected
    expect(page.locator(".lead")).to_have_text("Twice as catching")

    page.goto("form?from=Base")
    expect(field(page, EFFICIENCY)).to_have_value("0.1")
    enter(page, PREVALENCE, "0.3")
    run(page)
    assert stored_changes(twinsim, "Variant 2") == {PREVALENCE: "0.3"}


def test_two_tabs_keep_their_own_edits_even_on_one_address(page, twinsim):
    make(twinsim, "Base", "Model.Name=RiskPaths", "Parameter.SimulationCases=100")
    tabs = [page, page.context.new_page(), page.context.new_page()]
    tabs[0].goto("form?from=Base")
    tabs[1].goto("form?from=Base")
    tabs[2].goto(tabs[0].url)
    for tab, age in zip(tabs, "123", strict=True):
        go(tab, field(tab, "ProbMort"))
        enter(tab, f"{age}, Value", "0.5")
        press(tab, "Done")
    for tab, age in zip(tabs, "123", strict=True):
        tab.reload()
        assert [row[0] for row in changes(tab)] == [f"ProbMort[{age}]"]
    for tab in tabs:
        run(tab)
    for name, age in zip(["Variant", "Variant 2", "Variant 3"], "123", strict=True):
        assert stored_changes(twinsim, name) == {f"ProbMort[{age}]": "0.5"}


def test_a_closed_tab_loses_nothing_and_a_form_follows_its_renamed_base(page, twinsim, look):
    make(twinsim, "Base", *SMALL)
    page.goto("form?from=Base")
    enter(page, EFFICIENCY, "0.2")
    twinsim("rename", "Base", "Today")
    page.goto("./")
    look("open-forms")
    follow(page, "A Variant of Today")
    expect(field(page, EFFICIENCY)).to_have_value("0.2")
    run(page)
    expect(page.locator("#changes")).to_contain_text("Today, its Base")
    page.goto("./")
    expect(page.get_by_text("Forms that have not been run")).to_have_count(0)


def test_a_form_that_is_sent_twice_runs_once(page, twinsim):
    form = page.locator("form", has=page.get_by_label("Run the defaults of RiskPaths"))
    fields = {"showing": form.locator("[name=showing]").input_value(), "model": "RiskPaths"}
    answers = [page.request.post("defaults", form=fields).url for _ in range(2)]
    assert answers[0] == answers[1]
    page.get_by_label("Run the defaults of IDMM").dblclick()
    follow(page, "Start a Variant")
    button(page, "Run").dblclick()
    expect(page.get_by_role("heading", name="Change something")).to_be_visible()
    page.goto("./")
    expect(page.locator(".badge.good")).to_have_count(3)
    assert list(statuses(twinsim)) == ["Base", "Base 2", "Variant"]


def vary(page, row, key, values):
    page.locator(f"#vary-{row}").select_option(key)
    page.locator(f"#values-{row}").fill(values)
    page.keyboard.press("Tab")


def test_a_grid_makes_what_the_same_scenario_makes(page, twinsim, look):
    make(twinsim, "Base", *SMALL)
    page.goto("form?from=Base")
    enter(page, "Name", "Policy")
    vary(page, 0, EFFICIENCY, "0.2, 1.5")
    expect(page.locator("#variation-state")).to_contain_text("must be from 0 to 1, but is 1.5")
    look("variation-refused")
    vary(page, 0, EFFICIENCY, "0.2, 0.3")
    vary(page, 1, PREVALENCE, "0.1, 0.5")
    expect(page.locator("#tally")).to_have_text("4 runs")
    promised = [row[0] for row in changes(page)]
    look("variation")
    press(page, "Run")
    expect(page.locator(".badge.good")).to_have_count(5)
    assert list(statuses(twinsim)) == ["Base", *promised]

    grid = [f"Grid.{EFFICIENCY}=0.2, 0.3", f"Grid.{PREVALENCE}=0.1, 0.5"]
    make(twinsim, "Script", *SMALL, *grid)
    for name in promised:
        tables = [
            twinsim("export", run, "--table", "X01_History")
            for run in (name, name.replace("Policy", "Script"))
        ]
        assert tables[0] == tables[1]
    press(page, "Compare the ticked runs")
    expect(page.locator("h1")).to_have_text("4 runs against Base")


def test_a_sweep_changes_one_thing_at_a_time(page, twinsim):
    make(twinsim, "Base", "Model.Name=RiskPaths", "Parameter.SimulationCases=100")
    page.goto("form?from=Base")
    vary(page, 0, "AgeBaselinePreg1.Scale", "0.9, 1.1")
    vary(page, 1, "CanDie", "true")
    drop_down(page, "Make").select_option("sweep")
    expect(page.locator("#tally")).to_have_text("4 runs")
    assert [own for _, own in cells(page.locator(".changes"))] == [
        "none",
        "AgeBaselinePreg1 multiplied by 0.9",
        "AgeBaselinePreg1 multiplied by 1.1",
        "CanDie = true",
    ]
    press(page, "Run")
    expect(page.locator(".badge.good")).to_have_count(5)
    assert stored_changes(twinsim, "Variant_CanDie_true") == {"CanDie": "true"}
    follow(page, "Variant_AgeBaselinePreg1_x1.1")
    assert changes(page) == [["AgeBaselinePreg1", "its values", "each multiplied by 1.1"]]


def test_a_refusal_of_the_model_names_no_key(page, look):
    page.goto("form?model=OzProjX")
    drop_down(page, "Coupling").select_option("thinned")
    expect(field(page, "Streams")).to_have_accessible_description(re.compile("choose local"))
    look("refused-coupling")


def test_a_variant_starts_from_a_branch_whose_base_is_gone(page, twinsim):
    make(twinsim, "Old", "Parameter.NumberOfHosts=30", "Checkpoint.SaveAt=5")
    make(twinsim, "Branch", "Checkpoint.From=Old")
    twinsim("delete", "Old")
    make(twinsim, "Old", "Parameter.NumberOfHosts=40", "Checkpoint.SaveAt=5")
    page.goto("form?from=Branch")
    expect(page.locator(".warning")).to_contain_text("Old, which has been deleted")
    run(page)
    table = ["--table", "X01_History"]
    assert twinsim("export", "Variant", *table) == twinsim("export", "Branch", *table)
