"""Whatever is typed, pasted or uploaded for an array is used, or the analyst is asked."""

import openpyxl
import pytest
from playwright.sync_api import expect

from support import (
    button,
    changes,
    drop_down,
    enter,
    field,
    go,
    make,
    paste,
    press,
    rows,
    run,
    stored_changes,
)

BOX = "Or paste a whole table"
REGIONS = ["NORTH", "CENTRE", "SOUTH"]
MATRIX = "\tNORTH\tCENTRE\tSOUTH\nNORTH\t0\t0,1\t0,2\nCENTRE\t0,3\t0\t0,4\nSOUTH\t0,5\t0,6\t0\n"
MOVES = [[0, 0.1, 0.2], [0.3, 0, 0.4], [0.5, 0.6, 0]]


@pytest.fixture
def edit(page, twinsim):
    """Opens one parameter of a Variant of the model Population."""
    make(twinsim, "Base", "Model.Name=Population", "Parameter.SimulationEnd=2")
    page.goto("form?from=Base")
    return lambda name: go(page, field(page, name))


def grid(page):
    return page.locator(".grid tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.querySelectorAll('input')].map(cell => +cell.value))"
    )


def stored_moves(page, twinsim, tmp_path):
    run(page)
    twinsim("export", "Variant", "--parameters", "--out", "stored")
    values = [
        float(row["param_value"]) for row in rows((tmp_path / "stored/MoveRate.csv").read_text())
    ]
    return [values[:3], values[3:6], values[6:]]


def test_done_reads_a_pasted_matrix_whose_corner_is_empty(page, edit, twinsim, tmp_path):
    edit("MoveRate")
    page.get_by_label(BOX).fill(MATRIX)
    press(page, "Done")
    assert stored_moves(page, twinsim, tmp_path) == MOVES


def test_a_matrix_lies_as_the_grid_does_and_can_be_turned(page, edit, twinsim, tmp_path, look):
    edit("MoveRate")
    press(page, "Swap rows and columns")
    paste(page, field(page, "NORTH, NORTH"), MATRIX)
    expect(drop_down(page, "The rows are the items of")).to_have_value("to")
    expect(field(page, "NORTH, CENTRE")).to_have_value("0.1")
    assert grid(page) == MOVES
    look("matrix")
    drop_down(page, "The rows are the items of").select_option("from")
    press(page, "Done")
    assert stored_moves(page, twinsim, tmp_path) == MOVES


def test_done_reads_an_uploaded_population(page, edit, tmp_path):
    edit("StartingPopulation")
    (tmp_path / "people.csv").write_text("id,sex,age,region\n1,FEMALE,30,NORTH\n2,MALE,2,SOUTH\n")
    page.get_by_label("A CSV file").set_input_files(tmp_path / "people.csv")
    press(page, "Done")
    assert changes(page) == [["StartingPopulation", "1,000 records", "2 records"]]


def test_a_table_that_was_left_unread_holds_up_the_run(page, edit):
    edit("MoveRate")
    enter(page, "Multiply every value by", "2")
    page.get_by_label(BOX).fill(MATRIX)
    page.keyboard.press("Tab")
    expect(button(page, "Remove it")).to_be_visible()
    page.go_back()
    press(page, "Run")
    expect(page.get_by_text("has a table that has not been read")).to_be_visible()
    edit("MoveRate")
    press(page, "Done")
    assert ["MoveRate[SOUTH][CENTRE]", "1.2"] in [[row[0], row[2]] for row in changes(page)]


def test_a_refused_paste_stays_to_be_corrected(page, edit, look):
    edit("MoveRate")
    wrong = MATRIX.replace("0,4", "many")
    page.get_by_label(BOX).fill(wrong)
    press(page, "Done")
    expect(page.get_by_role("alert")).to_contain_text("the pasted table:3")
    expect(page.get_by_label(BOX)).to_have_value(wrong)
    look("refused-paste")
    page.get_by_label(BOX).fill(MATRIX)
    press(page, "Read it")
    assert grid(page) == MOVES


def test_a_pasted_number_is_as_ambiguous_as_in_a_file(page, edit):
    edit("MoveRate")
    paste(page, field(page, "NORTH, CENTRE"), "1.200\t850,5\r\n")
    expect(page.locator("#faults")).to_contain_text("'1.200', which is ambiguous")
    expect(field(page, "NORTH, SOUTH")).to_have_value("850.5")
    enter(page, "SOUTH, NORTH", "0.5")
    press(page, "Done")
    expect(page.locator("#faults")).to_contain_text("ambiguous")
    enter(page, "NORTH, CENTRE", "1200")
    press(page, "Done")
    assert [row[2] for row in changes(page)] == ["1200", "850.5", "0.5"]


def test_a_double_click_multiplies_once_and_shows_no_dust(page, edit, twinsim, look):
    edit("MoveRate")
    enter(page, "NORTH, CENTRE", "0.01")
    page.get_by_label("Multiply every value by").fill("1.1")
    button(page, "Multiply").dblclick(delay=150)
    expect(page.get_by_text("Every value was multiplied by 1.1")).to_be_visible()
    page.reload()
    expect(field(page, "NORTH, CENTRE")).to_have_value("0.011")
    look("multiplied")
    press(page, "Done")
    assert "0000000" not in page.locator("main").inner_text()
    run(page)
    assert float(stored_changes(twinsim, "Variant")["MoveRate[NORTH][CENTRE]"]) == 0.01 * 1.1


def test_a_workbooks_sheet_is_chosen_from_a_list(page, edit, twinsim, tmp_path, look):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    for title, factor in [("Low", 0.5), ("High", 1)]:
        sheet = book.create_sheet(title)
        sheet.append(["from", *REGIONS])
        for region, rates in zip(REGIONS, MOVES, strict=True):
            sheet.append([region, *[rate * factor for rate in rates]])
    book.save(tmp_path / "moves.xlsx")
    edit("MoveRate")
    page.get_by_label("A CSV file").set_input_files(tmp_path / "moves.xlsx")
    press(page, "Done")
    expect(page.get_by_role("alert")).to_contain_text("several sheets")
    look("sheets")
    drop_down(page, "Sheet").select_option("Low")
    press(page, "Read it")
    assert grid(page)[0] == [0, 0.05, 0.1]
    drop_down(page, "Sheet").select_option("High")
    press(page, "Done")
    assert stored_moves(page, twinsim, tmp_path) == MOVES


def test_a_files_own_headings_and_codes_are_asked_for(page, edit, tmp_path, look):
    lines = ["person,gender,age,region", "1,F,30,NORTH", "2,M,2,SOUTH"]
    (tmp_path / "survey.csv").write_text("\n".join(lines))
    edit("StartingPopulation")
    page.get_by_label("A CSV file").set_input_files(tmp_path / "survey.csv")
    press(page, "Read it")
    answers = {"heading for id": "person", "heading for sex": "gender"}
    while page.get_by_role("alert").count():
        look("questions")
        for question, answer in answers.items():
            for box in page.get_by_label(question).all():
                box.fill(answer)
        asked = page.locator("#questions label").count()
        press(page, "Read it")
        assert page.locator("#questions label").count() > asked or "now those" in page.content()
    expect(page.get_by_label("code for sex FEMALE")).to_have_value("F")
    expect(page.locator("#records")).to_contain_text("FEMALE")
    expect(page.locator("#records")).to_contain_text("of 2 records")


def test_the_rows_of_a_larger_table_are_chosen_by_the_analyst(page, edit):
    lines = [
        f"{country},{sex},{age},{chance}"
        for country, chance in [("AT", 0.01), ("FR", 0.02)]
        for sex in ["FEMALE", "MALE"]
        for age in range(101)
    ]
    edit("DeathProbability")
    page.get_by_label(BOX).fill("\n".join(["geo,sex,age,value", *lines]))
    for _ in range(2):
        press(page, "Done")
        expect(page.get_by_role("alert")).to_contain_text("is repeated")
    page.get_by_label("Which rows count").fill("FR")
    press(page, "Read it")
    assert {value for row in grid(page) for value in row} == {0.02}
