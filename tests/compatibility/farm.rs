//! A time-based model with what 0.2.0 added: parts, state, alignment, warnings and richer tables.

use twinsim::prelude::*;
use twinsim::{Aligned, Cell, Ranking};

#[derive(Clone, Copy, PartialEq, Category)]
enum Field {
    Hill,
    Meadow,
}

#[range(2020..=2024)]
struct Year;

#[model(
    entities(Sheep, Shepherd), start = start, tables = tables, parts(grazing::Grazing),
    state = Shepherd, begin = 2020, end = 2024, ignores(Dogs)
)]
struct Farm {
    #[parameter(default = 2, group = "Trade")]
    sales: f64,
    #[parameter(default = false)]
    use_weights: bool,
    #[parameter(default = 1)]
    farms: f64,
}

#[entity]
struct Shepherd {
    #[sum(of = Sheep::fleece, over = Sheep::keeper)]
    wool: f64,
    #[event(every = 2.0, run = market)]
    market: Event,
}

#[entity(parts(grazing::Grazer), enters_later)]
struct Sheep {
    fleece: f64,
    #[attribute(initial = 3.0)]
    weight: f64,
    #[time]
    year: Year,
    #[link(reverse = flock)]
    keeper: One<Shepherd>,
    #[set(by = Sheep::field)]
    herd: Set<Field>,
    #[remember(first = Sheep::age, when = |sheep| sheep.field() == Field::Meadow)]
    age_at_move: f64,
}

/// Moving between fields.
#[twinsim::export_part]
mod grazing {
    use twinsim::prelude::*;

    use crate::farm::{Farm, Field, Sheep};

    #[model(part_of = Farm)]
    pub(super) struct Grazing {
        #[parameter(default = [[0, 1], [1, 0]], dimensions(from, to))]
        destination: Weights<Field, Field>,
        #[computed(from = |model| model.sales() / 4.0)]
        stay: f64,
    }

    #[entity(part_of = Sheep)]
    pub(super) struct Grazer {
        field: Field,
        #[event(run = wander)]
        wander: Event,
        way: Stream,
    }

    fn wander(sheep: Sheep) {
        let to = sheep.way().pick(sheep.model().destination(sheep.field()));
        sheep.set_field(to.unwrap());
    }
}

grazing!();

/// Fleeces of 1 to 4 reach the meadow after 0.5 years. A lamb with 5 comes to the hill in mid 2022.
fn start(model: Farm) {
    for fleece in [1.0, 2.0, 3.0, 4.0] {
        let sheep = Sheep::create(model);
        sheep.set_fleece(fleece);
        sheep.set_keeper(Some(model.state()));
        sheep.wander().after(model.stay());
    }
    let lamb = Sheep::create(model);
    lamb.set_fleece(5.0);
    lamb.enter_at(2022.5);
}

/// In 2020 the meadow is still empty. In 2022 the fleeces of 4 and 3 go.
fn market(shepherd: Shepherd) {
    let model = shepherd.model();
    let best: Ranking<Sheep> = Sheep::herd(model, Field::Meadow).rank_by(Sheep::fleece);
    let sold: Aligned<Sheep> = best.take(model.sales());
    if sold.shortfall > 0.0 {
        model.warn("too few sheep to sell", sold.shortfall);
    }
    sold.chosen.into_iter().for_each(Sheep::leave);
}

fn tables(tables: &mut Tables) {
    tables.weigh::<Farm, _>(Sheep::WEIGHT, |model| model.use_weights());
    tables.scale::<Farm>(|model| model.farms());
    let heavy = tables.define::<Sheep, _>("heavy", |sheep| sheep.fleece() > 2.0);
    let fields = tables.of::<Sheep>("Fields").group("Land").sparse();
    let fields = fields.by(Sheep::FIELD).label("Where").by(heavy);
    fields
        .measure("years", duration())
        .measure("stays", stays());

    let years = tables.of::<Sheep>("Years").unscaled().by(Sheep::YEAR);
    years.measure("years", duration());
    let wool = tables.of::<Shepherd>("Wool").by_period(2).numbered();
    wool.measure("mean", duration().mean_of(Shepherd::WOOL));

    tables
        .of::<Sheep>("Fleeces")
        .measure("variance", entries().variance_of(Sheep::FLEECE))
        .measure("median", entries().percentile_of(50.0, Sheep::FLEECE))
        .measure("gini", entries().gini_of(Sheep::FLEECE))
        .measure("age_at_move", exits().mean_of(Sheep::AGE_AT_MOVE));

    let per_sale = tables.computed::<Farm>("PerSale").over::<Field>(&["field"]);
    per_sale.fill(&["Fields"], ["years"], |model, cell: Cell| {
        let field = cell.index::<Field>().position();
        [cell.value("Fields", "years", &[field, 1]) / model.sales()]
    });
}

#[test]
fn its_tables_are_those_worked_out_by_hand() {
    let results = twinsim::simulate::<Farm>(&["Parameter.Dogs=1"]).unwrap();
    let cells: [(&str, &str, &[&str], f64); 11] = [
        ("Fields", "years", &["HILL", "true"], 0.5 + 0.5 + 1.5),
        ("Fields", "years", &["MEADOW", "false"], 3.5 + 3.5),
        ("Fields", "stays", &["HILL", "true"], 3.0),
        ("Years", "years", &["2022"], 2.5),
        ("Wool", "mean", &["0"], 10.0),
        ("Wool", "mean", &["1"], 3.0),
        ("Fleeces", "variance", &[], 2.5),
        ("Fleeces", "median", &[], 3.0),
        ("Fleeces", "gini", &[], 4.0 / 15.0),
        ("Fleeces", "age_at_move", &[], 0.5),
        ("PerSale", "years", &["MEADOW"], (1.5 + 1.5) / 2.0),
    ];
    for (table, measure, labels, expected) in cells {
        let found = results.cell(table, measure, labels).unwrap_or(f64::NAN);
        let is_right = (found - expected).abs() < 1e-12;
        assert!(is_right, "{table} {measure} {labels:?}: {found}");
    }
}

#[test]
fn weights_and_scale_multiply_its_sums_and_groups_choose_its_tables() {
    let settings = ["Parameter.UseWeights=yes", "Parameter.Farms=10"];
    let results = twinsim::simulate::<Farm>(&settings).unwrap();
    let on_the_hill = results.cell("Fields", "years", &["HILL", "true"]);
    assert_eq!(on_the_hill, Some(2.5 * 3.0 * 10.0));
    assert_eq!(results.cell("Years", "years", &["2022"]), Some(2.5 * 3.0));

    let land = twinsim::simulate::<Farm>(&["Tables.Retain=Land"]).unwrap();
    assert_eq!(land.cell("Fields", "stays", &["HILL", "true"]), Some(3.0));
    assert_eq!(land.cell("Years", "years", &["2022"]), None);
}
