//! Each layout of a random table gives the same values.

use proptest::prelude::*;
use proptest::sample::select;
use twinsim_engine::run::{Categories, CategoryKind, Model, Shape, Value};

use super::grid::Grid;
use super::selection::Selection;
use crate::text::Notes;
use crate::text::items::ItemForm;
use crate::text::properties::seeded;
use crate::text::source::Source;

const NAMES: [&str; 3] = ["sex", "age", "band"];

/// Dimensions of these sizes, and the labels that a statistician would give their items.
fn dimensions([sexes, ages, bands]: [usize; 3]) -> (Vec<Categories>, [Vec<String>; 3]) {
    let sexes: Vec<_> = ["FEMALE", "MALE", "OTHER"][..sexes]
        .iter()
        .map(|&sex| sex.to_owned())
        .collect();
    let years: Vec<_> = (0..ages).map(|age| age.to_string()).collect();
    let cuts: Vec<_> = (1..bands).map(|band| 5.0 * band as f64).collect();
    let open = |item: usize, count: usize, start: usize, closed: String| {
        if item + 1 == count {
            format!("{start}+")
        } else {
            closed
        }
    };
    let usual = [
        sexes.iter().map(|sex| sex.to_lowercase()).collect(),
        (0..ages)
            .map(|age| open(age, ages, age, age.to_string()))
            .collect(),
        (0..bands)
            .map(|band| {
                open(
                    band,
                    bands,
                    5 * band,
                    format!("{}–{}", 5 * band, 5 * band + 4),
                )
            })
            .collect(),
    ];
    let all = [
        ("Sex", CategoryKind::Named, sexes),
        ("Age", CategoryKind::Range { first: 0 }, years),
        (
            "Band",
            CategoryKind::Intervals,
            twinsim_engine::__private::interval_labels(&cuts),
        ),
    ];
    (
        all.map(|(name, kind, labels)| Categories {
            name: name.into(),
            kind,
            labels,
        })
        .into(),
        usual,
    )
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_layout_gives_the_same_values(
        sizes in [2..4_usize, 2..9, 2..6],
        order in Just(vec![0, 1, 2]).prop_shuffle(),
        header_lines in 0..3,
        separator in select(&[",", ";", "\t", "    "][..]),
        [is_named, has_title, is_reversed] in any::<[bool; 3]>(),
        seed in any::<u64>(),
    ) {
        let ((dimensions, labels), value) = (dimensions(sizes), |cell: usize| (twinsim_random::mix(seed, cell as u64) % 1000) as f64 / 16384.0);
        let number = |at: [usize; 3]| value((at[0] * sizes[1] + at[1]) * sizes[2] + at[2]).to_string();
        let [a, b, c] = [order[0], order[1], order[2]];
        let heading = |dimension: usize| if is_named { NAMES[dimension].into() } else { format!("variable_{dimension}") };
        let (mut header, mut rows) = (vec![vec![heading(a), heading(b)]], Vec::new());
        match header_lines {
            0 => header[0].extend([heading(c), "qx".into()]),
            2 if is_named && !separator.starts_with(' ') => header = vec![order.iter().map(|&at| heading(at)).collect(), [vec![String::new(); 2], labels[c].clone()].concat()],
            _ => header[0].extend(labels[c].clone()),
        }
        for (first, second) in (0..sizes[a]).flat_map(|first| (0..sizes[b]).map(move |second| (first, second))) {
            let keys = vec![labels[a][first].clone(), labels[b][second].clone()];
            let values = (0..sizes[c]).map(|third| {
                let mut at = [0; 3];
                (at[a], at[b], at[c]) = (first, second, third);
                number(at)
            });
            match header_lines {
                0 => rows.extend(values.zip(&labels[c]).map(|(value, label)| [keys.clone(), vec![label.clone(), value]].concat())),
                _ => rows.push([keys, values.collect()].concat()),
            }
        }
        if is_reversed {
            rows.reverse();
        }
        let lines = header.iter().chain(&rows).map(|cells| cells.join(separator) + "\n");
        let text = if has_title { "Rates by sex and age, made up\n\n" } else { "" }.to_owned() + &lines.collect::<String>();

        let model = Model::of::<twinsim_population::Population>().unwrap();
        let mut parameter = model.schema().parameter("DeathProbability").unwrap().clone();
        let cell = parameter.shape.columns()[0].clone();
        parameter.shape = Shape::Cells { dimensions: dimensions.clone(), names: Vec::new(), cell: cell.clone() };
        let grid = Grid { parameter: &parameter, dimensions: &dimensions, cell: &cell };
        let read = grid.read_keyed(&Source::of_text(&text), ItemForm::Label, &Selection::default(), &mut Notes::default());
        let expected = (0..grid.size()).map(|cell| Value::Float(value(cell))).collect();
        prop_assert_eq!(read.and_then(|mut sets| sets.by_id.remove(&0).unwrap()), Ok(expected), "{}", text);
    }
}
