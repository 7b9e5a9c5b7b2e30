from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import twinsim
from support import SMALL, query

CELL = "X01_History.duration[9,DP_SUSCEPTIBLE]"
OPTIONS = {"members": 4, "microdata": {"Host": "disease_phase"}}


def run(model, name, efficiency):
    return model.run(name, parameters=SMALL | {"TransmissionEfficiency": efficiency}, **OPTIONS)


def paired_interval(variant):
    sql = """SELECT duration FROM X01_History_members WHERE run_name = ? AND report_time = 9
             AND disease_phase = 'DP_SUSCEPTIBLE' ORDER BY member"""
    members = [np.ravel(query(sql, name)) for name in (variant, "Base")]
    return pytest.approx(list(stats.ttest_rel(*members).confidence_interval()))


def test_one_variant_differs_as_a_paired_t_test_says(idmm):
    found = twinsim.compare(run(idmm, "Base", 0.1), run(idmm, "-More", 0.3))
    interval = paired_interval("-More")
    assert found.differences.set_index("cell").loc[CELL, ["low_95", "high_95"]].tolist() == interval
    row = found.table("X01_History").query("report_time == 9 and disease_phase == 'DP_SUSCEPTIBLE'")
    assert [row.low_95.item(), row.high_95.item()] == interval
    assert "TransmissionEfficiency" in str(found)


def test_many_variants_may_be_a_design_names_or_a_pattern(idmm):
    base = run(idmm, "Base", 0.1)
    rows = pd.DataFrame({"TransmissionEfficiency": [0.2, 0.3]})
    design = idmm.run_design("D", rows, parameters=SMALL, **OPTIONS)
    for variants in [[design], ["D_*"], ["D_1", idmm.open("D_2")]]:
        found = twinsim.compare(base, *variants, cells=CELL, precision="5%", on=["disease_phase"])
        differences = found.differences.set_index("run_name")
        assert differences.cell.to_dict() == {"D_1": CELL, "D_2": CELL}
        assert differences.loc["D_2", ["low_95", "high_95"]].tolist() == paired_interval("D_2")
    assert found.data["precision"] == {"percent": 5}
    assert found.table("X03_Ticker_Events").run_name.tolist() == ["D_1"] * 11 + ["D_2"] * 11


def test_runs_must_be_in_one_database(idmm):
    base, _ = run(idmm, "Base", 0.1), run(idmm, "More", 0.2)
    namesake = run(twinsim.Model("IDMM", db="other.sqlite"), "More", 0.3)
    unstored = idmm.run("More", parameters=SMALL, store=False)
    for runs in [(base, namesake), (base, unstored), (unstored, base)]:
        with pytest.raises(twinsim.Error, match="run 'More' must be stored in"):
            twinsim.compare(*runs)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_a_notebook_gets_one_frame_in_which_names_are_text(idmm):
    name = '"></iframe><script>x</script>&amp;'
    outer = Page(twinsim.compare(run(idmm, "Base", 0.1), run(idmm, name, 0.2))._repr_html_())
    [(tag, attributes)] = outer.tags
    assert (tag, outer.text) == ("iframe", "")
    assert not attributes["sandbox"]
    inner = Page(attributes["srcdoc"])
    assert name in inner.text
    assert {tag for tag, _ in inner.tags} & {"script", "style", "base"} == {"style", "base"}


@pytest.mark.filterwarnings("ignore::twinsim.ModelWarning", "ignore::twinsim.Note")
def test_the_cells_of_a_sparse_table_keep_their_labels():
    thim, small = twinsim.Model("THIM"), {"StartingPopulationSize": 200, "SimulationEnd": 60}
    options = {"settings": {"Tables.Retain": "YdistByPtoC"}}
    base = thim.run("Base", parameters=small, **options)
    other = thim.run("Other", parameters=small | {"SimulationSeed": 2}, **options)
    own = base.table("YdistByPtoC")
    *dimensions, measure = own.columns
    both = own.merge(twinsim.compare(base, other).table("YdistByPtoC"), on=dimensions)
    assert len(both) == len(own) > 1
    assert both[measure].equals(both["base"])
