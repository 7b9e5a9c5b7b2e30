//! The walk over spells against the definitions, applied row by row.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use twinsim_engine::run::{AttributeSource, Row, RowReason, Snapshot, Spell, ValueType};

use super::fields::Field;
use super::*;

const KEYS: [u64; 4] = [0, 7, 1 << 63, u64::MAX];

/// A run with one attribute, in which half a unit of time is a step.
#[derive(Clone, Debug)]
struct Run {
    snapshot_steps: Vec<u8>,
    /// For each entity, its value in each snapshot.
    values: Vec<Vec<Option<u64>>>,
    /// Entity, step and value, sorted.
    single_rows: Vec<(usize, u8, u64)>,
}

fn time(step: u8) -> f64 {
    f64::from(step) / 2.0 - 2.0
}

impl Run {
    fn batch(&self) -> MicrodataBatch {
        let mut batch = MicrodataBatch::default();
        for (number, &step) in (0..).zip(&self.snapshot_steps) {
            let time = time(step);
            batch.snapshots.push(Snapshot { number, time });
        }
        for (key, values) in KEYS.into_iter().zip(&self.values) {
            let mut first = 0;
            for equal in values[..self.snapshot_steps.len()].chunk_by(|a, b| a == b) {
                let (last, birth) = (first + equal.len() as u32 - 1, 0.0);
                if let Some(value) = equal[0] {
                    batch.spells.push(Spell {
                        key,
                        birth,
                        first,
                        last,
                    });
                    batch.spell_values.push(value);
                }
                first = last + 1;
            }
        }
        for &(entity, step, value) in &self.single_rows {
            batch.rows.push(Row {
                key: KEYS[entity],
                birth: 0.0,
                time: time(step),
                reason: RowReason::Demand,
            });
            batch.row_values.push(value);
        }
        batch
    }

    /// The step, if it is compared, and the value of each row.
    fn rows(&self, entity: usize, report_time: i64, on_time: bool) -> Vec<(u8, u64)> {
        let snapshots = self.snapshot_steps.iter().zip(&self.values[entity]);
        let mut rows: Vec<_> = snapshots.filter_map(|(&s, &v)| Some((s, v?))).collect();
        let singles = self.single_rows.iter().filter(|row| row.0 == entity);
        rows.extend(singles.map(|row| (row.1, row.2)));
        rows.retain(|row| time(row.0).floor() as i64 == report_time);
        rows.sort_by_key(|row| row.0);
        let compared = |(step, value)| (if on_time { step } else { 0 }, value);
        rows.into_iter().map(compared).collect()
    }
}

fn run() -> impl Strategy<Value = Run> {
    let steps = prop_oneof![
        3 => (1..5_usize, 12..24_u8).prop_map(|(gap, end)| (0..end).step_by(gap).collect()),
        3 => Just((0..24).step_by(2).collect()),
        1 => vec(0..24_u8, 0..12),
    ];
    let stretches = vec((prop::option::weighted(0.8, 0..2_u64), 3..9_usize), 8);
    let values = stretches.prop_map(|stretches| {
        let repeated = |(value, length)| std::iter::repeat_n(value, length);
        stretches.into_iter().flat_map(repeated).collect()
    });
    let single_rows = vec((0..KEYS.len(), 0..24_u8, 0..2_u64), 0..5);
    (steps, vec(values, KEYS.len()), single_rows).prop_map(|(mut steps, values, mut rows)| {
        steps.sort();
        rows.sort();
        Run {
            snapshot_steps: steps,
            values,
            single_rows: rows,
        }
    })
}

fn findings(batches: [MicrodataBatch; 2], fields: &Fields, at: Option<i64>) -> Findings {
    let mut findings = no_findings("Person", fields, at);
    let pieces = [(&batches[0], 1), (&batches[1], 1)];
    add_piece(0, pieces, fields, &mut findings, &mut |_| Ok(())).unwrap();
    findings
}

fn only_value(value_type: ValueType) -> Field {
    Field::new("value", AttributeSource::Declared, value_type, [0, 0])
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn spells_compare_as_their_rows_would(
        base in run(), variant in run(), on_time: bool, at in prop::option::of(-2..10_i64),
    ) {
        let value = only_value(ValueType::Bool);
        let mut fields = Fields { compared: vec![value.clone()], crossed: vec![value] };
        if on_time {
            let time = Field::new("time", AttributeSource::Time, ValueType::Float, [0, 0]);
            fields.compared.push(time);
        }
        let mut found = findings([base.batch(), variant.batch()], &fields, at);

        let (mut coherence, mut firsts) = (BTreeMap::<i64, Coherence>::new(), Vec::new());
        let mut cross = vec![vec![0; 2]; 2];
        for (entity, key) in KEYS.into_iter().enumerate() {
            let (mut first, mut last) = (None, [None; 2]);
            for time in -2..10 {
                let [a, b] = [&base, &variant].map(|run| run.rows(entity, time, on_time));
                if a.is_empty() && b.is_empty() {
                    continue;
                }
                first = first.or((a != b).then_some((time, key)));
                let row = coherence.entry(time).or_default();
                row.report_time = time;
                row.in_both += u64::from(!a.is_empty() && !b.is_empty());
                row.only_base += u64::from(b.is_empty());
                row.only_variant += u64::from(a.is_empty());
                row.identical += u64::from(a == b);
                row.coherent += u64::from(first.is_none());
                if at.is_none_or(|at| at == time) {
                    last = [a.last().copied().or(last[0]), b.last().copied().or(last[1])];
                }
            }
            firsts.extend(first);
            if let [Some(a), Some(b)] = last {
                cross[a.1 as usize][b.1 as usize] += 1;
            }
        }
        firsts.sort();

        found.coherence.retain(|_, row| row.in_either() > 0);
        prop_assert_eq!(found.coherence, coherence);
        prop_assert_eq!(&found.cross_tables[0].counts, &cross);
prop_assert_eq!(found.attributes[0].in_crossed_rows, cross[0][1] + cross[1][0]);
        let earliest = found.earliest.iter().map(|d| (d.report_time, d.entity_key));
        prop_assert_eq!(&earliest.collect::<Vec<_>>(), &firsts);
        let counted = found.first_differences.values().flat_map(|row| {
std::iter::repeat_n(row.report_time, row.total() as usize)
        });
        prop_assert!(counted.eq(firsts.iter().map(|first| first.0)));
    }
}

#[test]
fn floats_compare_by_value_and_nan_equals_nan() {
    let batch = |values: [f64; 4]| {
        let rows = (0..).zip(values).map(|(n, value)| (n, 0, value.to_bits()));
        let run = Run {
            snapshot_steps: Vec::new(),
            values: Vec::new(),
            single_rows: rows.collect(),
        };
        run.batch()
    };
    let fields = Fields {
        compared: vec![only_value(ValueType::Float)],
        crossed: Vec::new(),
    };
    let base = batch([0.0, f64::NAN, f64::NAN, 1.0]);
    let variant = batch([-0.0, -f64::NAN, 1.0, 1.0_f64.next_up()]);

    let found = findings([base, variant], &fields, None);

    let differing = found.earliest.iter().map(|first| first.entity_key);
    assert_eq!(differing.collect::<Vec<_>>(), KEYS[2..]);
    assert_eq!(found.entities.never_differ, 2);
    assert_eq!(found.attributes[0].in_first_difference, 2);
}
