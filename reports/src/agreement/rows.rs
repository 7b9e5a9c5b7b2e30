//! The two runs' microdata: each entity's rows in their order, on the attributes that both recorded.

use std::convert::Infallible;
use std::ops::{Range, RangeInclusive};

use twinsim_engine::run::{MicrodataBatch, Plan};
use twinsim_store::{Microdata, StoreError, key_ranges};

use super::Check;
use super::finding::{Datum, Finding, Place, Rule};

/// About how many values of each run are in memory at once.
const PIECE_VALUES: usize = 1_000_000;
const REPORT_TIME: &str = "report_time";

pub(super) fn compare(check: &mut Check<'_>) -> Result<Vec<Finding>, StoreError> {
    let subject = |name: &str| format!("the microdata of {name}");
    let names = check
        .runs
        .map(|run| Vec::from_iter(run.plan.microdata.keys()));
    let mut findings = Vec::new();
    for name in check.in_both(names, subject) {
        match obstacle(check, name) {
            Some(reason) => check.leave(&subject(name), &reason),
            None => findings.push(compare_kind(check, name, &subject(name))?),
        }
    }
    Ok(findings)
}

/// Why the rows of a kind cannot be paired.
fn obstacle(check: &Check<'_>, entity: &str) -> Option<String> {
    let runs = check.runs;
    if runs[0].members != runs[1].members {
        return Some("the runs do not have the same members".into());
    }
    let pairings = runs.map(|run| run.imported.as_ref()?.pairings.get(entity));
    let knows = pairings
        .map(|pairing| pairing.map_or([true; 2], |own| [own.key.is_some(), own.has_members]));
    let unknown = (0..2).find(|&what| knows[0][what] != knows[1][what])?;
    let run = runs[usize::from(knows[0][unknown])].name();
    let what = ["entity", "member"][unknown];
    Some(format!(
        "“{run}” does not say which {what} a row is of; record entity_id"
    ))
}

fn compare_kind(check: &mut Check<'_>, entity: &str, subject: &str) -> Result<Finding, StoreError> {
    let runs = check.runs;
    let [first, second] = runs.map(|run| check.database.microdata(run, entity));
    let microdata = [&first?, &second?];
    let names = microdata.map(|own| Vec::from_iter(own.attributes().iter().map(|a| &a.name)));
    let shared = check.in_both(names.clone(), |name| format!("{name} in {subject}"));
    let position =
        |name: &String, side: usize| names[side].iter().take_while(|&&own| own != name).count();
    let columns = Vec::from_iter(
        shared
            .iter()
            .map(|name| [0, 1].map(|side| position(name, side))),
    );

    let plans = runs.map(|run| &run.plan);
    if !plans[0].records_same_times_and_members(plans[1]) {
        let subject = format!("some times or members in {subject}");
        check.leave(&subject, "only one run recorded them");
    }
    let pairings = runs.map(|run| run.imported.as_ref()?.pairings.get(entity));
    let has_clock = |side: usize| {
        pairings[side].is_none_or(|own| matches!(own.time.as_deref(), Some("time" | REPORT_TIME)))
    };
    let shares_clock = shared
        .iter()
        .any(|name| matches!(name.as_str(), "time" | REPORT_TIME));
    let mut comparer = Comparer {
        microdata,
        plans,
        columns,
        compares_times: has_clock(0) && has_clock(1) && !shares_clock,
        rule: check.rule,
        finding: Finding::new(entity),
        lines: Default::default(),
    };

    // A port may have keys of its own, and yet record the attribute that the import took for one.
    let key = pairings.iter().find_map(|pairing| (*pairing)?.key.as_ref());
    let keys = [0, 1].map(|side| {
        let is_own = pairings[side].is_some_and(|own| own.key.as_ref() == key);
        microdata[side]
            .carried()
            .position(|attribute| !is_own && Some(&attribute.name) == key)
    });
    for &member in &runs[0].members {
        if plans.iter().all(|plan| plan.records_member(member)) {
            comparer.add_member(member, keys)?;
        }
    }
    Ok(comparer.finding)
}

/// Some entities of one run.
struct Piece {
    batch: MicrodataBatch,
    width: usize,
    /// By their `id`.
    lives: Vec<Life>,
}

/// Where an entity's records are in its piece.
struct Life {
    /// Its key, or the value that stands for it.
    id: u64,
    key: u64,
    spells: Range<usize>,
    rows: Range<usize>,
}

impl Piece {
    /// `id` may be the position of a carried attribute to take for the key.
    fn read(
        microdata: &Microdata<'_>,
        member: u32,
        keys: RangeInclusive<u64>,
        id: Option<usize>,
    ) -> Result<Self, StoreError> {
        let (batch, width) = (microdata.read(member, keys)?, microdata.carried().count());
        let id = id.and_then(|at| Some((at, &microdata.carried().nth(at)?.value_type)));
        let (mut lives, mut spell, mut row) = (Vec::new(), 0, 0);
        loop {
            let (spells, rows) = (&batch.spells[spell..], &batch.rows[row..]);
            let next = [spells.first().map(|s| s.key), rows.first().map(|r| r.key)];
            let Some(key) = next.into_iter().flatten().min() else {
                break;
            };
            let spells = spell..spell + spells.iter().take_while(|own| own.key == key).count();
            let rows = row..row + rows.iter().take_while(|own| own.key == key).count();
            let values = match spells.is_empty() {
                true => &batch.row_values[row * width..],
                false => &batch.spell_values[spell * width..],
            };
            let id = id.map_or(key, |(at, value_type)| {
                match Datum::of(value_type, values[at]) {
                    Datum::Whole(number) => number as u64,
                    _ => (value_type.number(values[at]) as i64).cast_unsigned(),
                }
            });
            (spell, row) = (spells.end, rows.end);
            lives.push(Life {
                id,
                key,
                spells,
                rows,
            });
        }
        lives.sort_by_key(|life| life.id);
        Ok(Self {
            batch,
            width,
            lives,
        })
    }

    /// The records of one entity alone.
    fn records(&self, life: &Life) -> MicrodataBatch {
        let values = |all: &[u64], records: &Range<usize>| {
            all[records.start * self.width..records.end * self.width].to_vec()
        };
        MicrodataBatch {
            spells: self.batch.spells[life.spells.clone()].to_vec(),
            spell_values: values(&self.batch.spell_values, &life.spells),
            rows: self.batch.rows[life.rows.clone()].to_vec(),
            row_values: values(&self.batch.row_values, &life.rows),
            ..MicrodataBatch::default()
        }
    }
}

/// One entity's rows in one run, with a value for every attribute.
#[derive(Default)]
struct Lines {
    times: Vec<f64>,
    values: Vec<u64>,
}

struct Comparer<'a> {
    microdata: [&'a Microdata<'a>; 2],
    plans: [&'a Plan; 2],
    /// The position of each shared attribute in either run.
    columns: Vec<[usize; 2]>,
    /// Whether both runs know each row's report time, and no shared attribute has it.
    compares_times: bool,
    rule: Rule,
    finding: Finding,
    lines: [Lines; 2],
}

impl Comparer<'_> {
    fn add_member(&mut self, member: u32, ids: [Option<usize>; 2]) -> Result<(), StoreError> {
        let microdata = self.microdata;
        let widest = microdata.iter().map(|own| own.attributes().len()).max();
        let mut ranges = key_ranges(&microdata, member, PIECE_VALUES / (4 + widest.unwrap_or(0)))?;
        let read = |side: usize, keys: &RangeInclusive<u64>| {
            Piece::read(microdata[side], member, keys.clone(), ids[side])
        };
        let mut has_other_keys = false;
        for side in (0..2).filter(|&side| ids[side].is_some()) {
            for keys in &ranges {
                has_other_keys = has_other_keys
                    || read(side, keys)?
                        .lives
                        .iter()
                        .any(|life| life.id != life.key);
            }
        }
        if has_other_keys {
            // An entity may then lie anywhere in the other run.
            ranges = vec![0..=u64::MAX];
        }
        for keys in &ranges {
            let pieces = [read(0, keys)?, read(1, keys)?];
            let mut lives = pieces.each_ref().map(|piece| piece.lives.iter().peekable());
            while let Some(id) = lives
                .iter_mut()
                .filter_map(|own| Some(own.peek()?.id))
                .min()
            {
                for (side, piece) in pieces.iter().enumerate() {
                    self.expand(side, piece, lives[side].next_if(|life| life.id == id));
                }
                self.add_entity(member, id);
            }
        }
        Ok(())
    }

    fn expand(&mut self, side: usize, piece: &Piece, life: Option<&Life>) {
        let Lines { times, values } = &mut self.lines[side];
        times.clear();
        values.clear();
        let Some(life) = life else { return };
        let (snapshots, attributes) = (&piece.batch.snapshots, self.microdata[side].attributes());
        let Ok(()) = piece.records(life).expand(snapshots, attributes, |row| {
            if self.plans[1 - side].records_time(row.time) {
                times.push(row.time);
                values.extend_from_slice(row.values);
            }
            Ok::<_, Infallible>(())
        });
    }

    /// Of differences that are as large, the earliest is kept: it is nearest to the cause.
    fn add_entity(&mut self, member: u32, id: u64) {
        let times = self.lines.each_ref().map(|lines| &lines.times[..]);
        let place = |column: Option<&str>, time| Place {
            column: column.map(String::from),
            member: Some(member),
            entity_key: Some(id),
            time: Some(time),
            ..Place::default()
        };
        if times[0].len() != times[1].len() {
            let longer = usize::from(times[1].len() > times[0].len());
            let alike = times[0]
                .iter()
                .zip(times[1])
                .take_while(|(a, b)| a.floor() == b.floor());
            let (time, mut pair) = (times[longer][alike.count()], [Datum::Missing; 2]);
            pair[longer] = Datum::Name("a row");
            self.finding
                .weigh(self.rule, pair, -time, || place(None, time));
            self.finding.differing += times[0].len().abs_diff(times[1].len()) as u64;
            return;
        }
        let attributes = self.microdata.map(Microdata::attributes);
        for (line, &time) in times[0].iter().enumerate() {
            let mut differs = false;
            if self.compares_times {
                let pair = times.map(|own| Datum::Whole(own[line].floor() as i128));
                differs |= self
                    .finding
                    .weigh(self.rule, pair, -time, || place(Some(REPORT_TIME), time));
            }
            for column in &self.columns {
                let pair = [0, 1].map(|side| {
                    let (own, at) = (attributes[side], column[side]);
                    Datum::of(
                        &own[at].value_type,
                        self.lines[side].values[line * own.len() + at],
                    )
                });
                let name = &attributes[0][column[0]].name;
                differs |= self
                    .finding
                    .weigh(self.rule, pair, -time, || place(Some(name), time));
            }
            self.finding.compared += 1;
            self.finding.differing += u64::from(differs);
        }
    }
}
