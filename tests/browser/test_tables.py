"""Tables as an analyst reads, turns and downloads them."""

import json
import math
import re

from playwright.sync_api import expect

from support import (
    SMALL,
    THIM,
    cells,
    choose,
    download,
    drop_down,
    field,
    follow,
    make,
    press,
    rows,
    settle,
    visit,
)

POPULATION = ("Model.Name=Population", "OpenM.SubValues=3", "Parameter.SimulationEnd=10")


def number(text):
    return float(text.replace(",", ""))


def link(page, name):
    return page.get_by_role("link", name=name)


def test_each_measure_has_its_own_decimals_axis_and_shades(page, twinsim, look):
    make(twinsim, "Base", *POPULATION)
    make(twinsim, "Variant", *POPULATION, "Parameter.FertilityFactor=1.2")
    compared = rows(
        twinsim("compare", "Base", "Variant", "--table", "Fertility", "--format", "csv")
    )
    visit(page, "table?run=Base&run=Variant&table=Fertility")
    measures = page.locator(".pivot thead th").all_inner_texts()[1:]
    assert len(measures) > 1
    shown = {
        (row[0], measure): text
        for row in cells(page.locator(".pivot"))
        for measure, text in zip(measures, row[1:], strict=True)
    }
    for cell in [cell for cell in compared if cell["low_95"] != cell["high_95"]]:
        texts = re.split(r"\n| to ", shown[cell["age_group"], cell["measure"]])
        for text, column in zip(texts, ["difference", "low_95", "high_95"], strict=True):
            exact, error = float(cell[column]), float(cell["standard_error"])
            assert abs(number(text) - exact) <= error / 4
            assert (number(text) == 0) == math.isclose(exact, 0, abs_tol=1e-9)
    assert not re.search(r"\b0\.?0* to 0\.?0*$", "\n".join(shown.values()), re.MULTILINE)
    assert page.locator(".wide svg text", has_text="Difference").count() == len(measures)
    look("measures")

    choose(page, "View", "Heat map")
    assert page.locator(".key b").all_inner_texts() == measures
    key = page.locator(".key div").evaluate_all(
        "all => all.map(scale => Object.fromEntries("
        "[...scale.querySelectorAll('span')].map(s => [s.firstChild.className, s.innerText])))"
    )
    for column, scale in enumerate(key):
        shaded = page.locator(
            f".pivot td:nth-child({column + 2}):is([class*=above], [class*=below])"
        )
        assert shaded.count() > 0
        for cell in shaded.all():
            low, high = map(number, scale[cell.get_attribute("class").split()[1]].split(" to "))
            slack = (high - low) / 2
            assert low - slack <= number(cell.inner_text().split()[0]) <= high + slack
    look("key")


def test_every_table_of_thim_opens_on_data(page, twinsim):
    make(twinsim, "Base", *THIM)
    for table in json.loads(twinsim("describe", "THIM", "--format", "json"))["tables"]:
        stored = rows(twinsim("export", "Base", "--table", table["name"]))
        has_data = any(float(row[name] or 0) for row in stored for name in table["measures"])
        visit(page, f"table?run=Base&table={table['name']}")
        shown = " ".join(page.locator(".pivot td").all_text_contents())
        assert bool(re.search("[1-9]", shown)) == has_data, table["name"]


def test_the_whole_table_is_downloaded(page, twinsim):
    model = ["Model.Name=OzProjX", "Parameter.SimulationCases=100"]
    make(twinsim, "Base", *model, "Sweep.FertilityRate.Scale=1.5, 2")
    variants, table = ["Base_FertilityRate_x1.5", "Base_FertilityRate_x2"], "PersonYearsLived"

    def whole(*runs, more=""):
        visit(page, f"table?table={table}{more}" + "".join(f"&run={run}" for run in runs))
        return download(page, link(page, "the whole table")).read_text()

    exported = twinsim("export", "Base", "--table", table)
    assert len(rows(exported)) == 15_300
    assert whole("Base") == exported
    compared = [
        twinsim("compare", "Base", run, "--table", table, "--format", "csv") for run in variants
    ]
    assert whole("Base", variants[0]) == compared[0]
    assert rows(whole("Base", *variants)) == [
        {"run_name": run} | row
        for run, text in zip(variants, compared, strict=True)
        for row in rows(text)
    ]
    values = rows(whole("Base", variants[0], more="&show=values"))
    assert values[:15_300] == [{"run_name": "Base"} | row for row in rows(exported)]


def test_a_chart_and_a_slice_have_all_their_rows(page, twinsim):
    make(twinsim, "Base", "Parameter.NumberOfHosts=30", "Parameter.SimulationEnd=300")
    visit(page, "table?run=Base&table=X01_History")
    expect(page.get_by_text("Rows 1 to 120 of 301")).to_be_visible()
    lines = page.locator(".wide polyline").evaluate_all("all => all.map(l => l.points.length)")
    assert max(lines) == 300
    assert len(rows(download(page, link(page, "this slice")).read_text())) == 301 * 4
    choose(page, "View", "Heat map")
    expect(page.locator(".heat tbody tr")).to_have_count(301)


def test_rows_and_columns_swap_and_back_restores_the_controls(page, twinsim):
    make(twinsim, "Base", *SMALL)
    visit(page, "table?run=Base&table=X01_History")
    before = [row[1:] for row in cells(page.locator(".pivot"))]
    follow(page, "Swap rows and columns")
    assert [row[1:] for row in cells(page.locator(".pivot"))] == [
        *map(list, zip(*before, strict=True))
    ]
    choose(page, "Rows", "report_time")
    expect(page.locator(".pivot th").first).to_have_text("report_time \\ disease_phase")
    choose(page, "View", "Heat map")
    choose(page, "Table", "X02_Host_Events")
    page.go_back()
    expect(drop_down(page, "Table")).to_have_value("X01_History")
    expect(page.locator(".key")).to_be_visible()
    page.go_back()
    expect(page.locator("figure")).to_be_visible()
    expect(drop_down(page, "View")).to_have_value("bars")


def test_a_drop_down_waits_for_enter_and_keeps_the_focus(page, twinsim):
    make(twinsim, "Base", *SMALL)
    visit(page, "table?run=Base")
    requests = []
    page.on("request", lambda request: "/table?" in request.url and requests.append(request.url))
    drop_down(page, "Table").focus()
    for key in ["ArrowDown", "ArrowDown", "ArrowUp", "x"]:
        page.keyboard.press(key)
    with page.expect_event("load"):
        page.keyboard.press("Enter")
    assert len(requests) == 1
    assert "X03_Ticker_Events" in requests[0]
    expect(drop_down(page, "Table")).to_be_focused()


def test_cells_to_compare_are_picked_from_lists(page, twinsim, look):
    make(twinsim, "Base", *SMALL, "OpenM.SubValues=2", "Sweep.TransmissionEfficiency=0.3, 0.6")
    variants = ["Base_TransmissionEfficiency_0.3", "Base_TransmissionEfficiency_0.6"]
    runs = "".join(f"&run={run}" for run in ["Base", *variants])
    visit(page, f"study?cell=X01_History.duratoin{runs}")
    expect(page.get_by_role("alert")).to_contain_text("names no cell")
    follow(page, "Remove X01_History.duratoin")
    for time in ["10", "15"]:
        settle(page)
        drop_down(page, "report_time").select_option(time)
        drop_down(page, "disease_phase").select_option("DP_SUSCEPTIBLE")
        press(page, "Add this cell")
    settle(page)
    for table, time in [(1, 10), (2, 15)]:
        cell = f"X01_History.duration[{time},DP_SUSCEPTIBLE]"
        expect(page.get_by_role("heading", name=cell)).to_be_visible()
        compared = rows(twinsim("compare", "Base", *variants, "--cell", cell, "--format", "csv"))
        for shown, exact in zip(cells(page.locator("table").nth(table)), compared, strict=True):
            assert abs(number(shown[3]) - float(exact["difference"])) < 0.01
    look("study")


def test_a_mistyped_item_keeps_the_page(page, twinsim):
    make(twinsim, "Base", "Parameter.NumberOfHosts=10", "Parameter.SimulationEnd=2100")
    visit(page, "table?run=Base&table=X01_History&down=1&across=2")
    field(page, "report_time").fill("1o")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("no report_time '1o'")
    expect(page.locator(".pivot")).to_be_visible()
