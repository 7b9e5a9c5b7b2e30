//! From a draft to its scenario, by reading each section in turn.

use std::collections::BTreeSet;
use std::str::FromStr;

use twinsim_engine::run::{Coupling, Culprit, MAX_MEMBERS, StreamMode};
use twinsim_random::UnknownName;

use super::adjustments::Adjustments;
use super::draft::Draft;
use super::{Branch, Scenario, base, labels, log, microdata, parameters, trace};
use crate::text::ini::Entry;
use crate::text::{InputError, names, quoted};

const MOST_THREADS: u64 = 4096;

impl<'a> Draft<'a> {
    /// Reads all keys but those of a design. The adjustments have yet to be made, and the model has
    /// yet to check the plan.
    pub(super) fn finish(mut self) -> Result<(Scenario, Adjustments), InputError> {
        let (settings, schema) = (self.settings, self.schema());
        let name = labels::run_name(settings, &schema.name)?;
        let branch = base::branch(settings, self.base)?;
        if let (Some(branch), Some(base)) = (&branch, self.base) {
            if branch.from == name {
                return Err(base
                    .place
                    .error("a run cannot branch from itself; give it another OpenM.RunName"));
            }
            self.origins.set(Culprit::Branch, &base.place);
        }
        if let Some(entry) = self.part("OpenM", "SubValues", Culprit::Members) {
            self.plan.members = entry.count(MAX_MEMBERS.into())? as u32;
        }
        self.read_random()?;
        self.read_tables()?;
        self.read_save_at(branch.as_ref())?;
        parameters::read(&mut self)?;
        let adjustments = Adjustments::read(&mut self)?;
        let (microdata_to_db, microdata_csv) = microdata::read(&mut self)?;
        let threads = settings
            .get("OpenM", "Threads")
            .map(|entry| entry.count(MOST_THREADS));
        let base = settings.filled("Report", "Base").map(labels::run_name_in);
        let base = base.or_else(|| Some(self.base?.name.clone()));
        let scenario = Scenario {
            base: base.filter(|base| *base != name),
            name,
            model: self.model.clone(),
            plan: self.plan,
            descriptions: labels::descriptions(settings, &mut self.notes)?,
            threads: threads.transpose()?.map(|threads| threads as usize),
            database: settings
                .filled("OpenM", "Sqlite")
                .map(|entry| (&entry.value).into()),
            resource_report: settings.switch("Report", "ResourceUse", false)?,
            microdata_to_db,
            microdata_csv,
            log: log::read(settings, &schema.name)?,
            branch,
            trace: trace::read(settings, schema, &mut self.notes)?,
            understood: std::mem::take(&mut self.notes.understood),
            notes: self.notes.into_lines(),
            varied: Vec::new(),
            origins: self.origins,
        };
        Ok((scenario, adjustments))
    }

    /// The entry for a key, remembered as the origin of a part of the plan.
    fn part(&mut self, section: &str, key: &str, part: Culprit) -> Option<&'a Entry> {
        let entry = self.settings.get(section, key)?;
        self.origins.set(part, &entry.place);
        Some(entry)
    }

    fn read_random(&mut self) -> Result<(), InputError> {
        for kind in &self.schema().entities {
            for key in ["Streams", &format!("Streams.{}", kind.name)] {
                if let Some(entry) = self.part("Random", key, Culprit::Streams) {
                    self.plan
                        .streams
                        .insert(kind.name.clone(), stream_mode(entry)?);
                }
            }
        }
        if let Some(entry) = self.part("Random", "Coupling", Culprit::Streams) {
            let named = Coupling::ALL
                .into_iter()
                .find(|(_, name)| names::same(name, &entry.value));
            let refusal = || {
                entry.refuse(format_args!(
                    "must be redrawn, integrated or thinned, but is {}",
                    quoted(&entry.value)
                ))
            };
            self.plan.coupling = named.ok_or_else(refusal)?.0;
            if self.plan.coupling != Coupling::Redrawn
                && !self.schema().events.iter().any(|event| event.has_hazard)
            {
                entry.remark(
                    &mut self.notes,
                    "has no effect: no event of this model has a hazard",
                );
            }
        }
        if let Some(entry) = self.part("Random", "Generator", Culprit::Generator) {
            self.plan.generator = by_name(entry)?;
        }
        if let Some(entry) = self.part("Random", "Seeding", Culprit::Seeding) {
            self.plan.seeding = by_name(entry)?;
        }
        Ok(())
    }

    fn read_tables(&mut self) -> Result<(), InputError> {
        let get = |key| self.settings.filled("Tables", key);
        let (entry, retain) = match (get("Suppress"), get("Retain")) {
            (Some(_), Some(entry)) => {
                return Err(entry.refuse("cannot go with Tables.Suppress; keep one of them"));
            }
            (Some(entry), None) => (entry, false),
            (None, Some(entry)) => (entry, true),
            (None, None) => return Ok(()),
        };
        self.origins.set(Culprit::Tables, &entry.place);
        let tables = &self.schema().tables;
        let groups = tables
            .iter()
            .map(|table| table.group.as_str())
            .filter(|group| !group.is_empty());
        let mut known: Vec<_> = tables.iter().map(|table| table.name.as_str()).collect();
        // A table's name comes before that of a group.
        known.extend(
            groups
                .collect::<BTreeSet<_>>()
                .difference(&known.iter().copied().collect()),
        );
        let choices = entry.choices("table", known.iter().copied())?;
        for table in choices.iter().filter_map(|&choice| tables.get(choice)) {
            if tables
                .iter()
                .any(|other| other.group == table.name && other.name != table.name)
            {
                entry.remark(
                    &mut self.notes,
                    format_args!(
                        "takes {} for the table, and not for its namesake group",
                        table.name
                    ),
                );
            }
        }
        let chosen = choices.into_iter().flat_map(|choice| {
            let name = known[choice];
            tables.iter().filter(move |table| {
                name == if choice < tables.len() {
                    &table.name
                } else {
                    &table.group
                }
            })
        });
        let chosen = chosen.map(|table| table.name.clone()).collect();
        self.plan.tables = if retain {
            chosen
        } else {
            &self.plan.tables - &chosen
        };
        Ok(())
    }

    fn read_save_at(&mut self, branch: Option<&Branch>) -> Result<(), InputError> {
        let mut times = Vec::new();
        if let Some(entry) = self.part("Checkpoint", "SaveAt", Culprit::SaveAt) {
            for item in entry.number_list()? {
                match (entry.number(item)?, branch) {
                    (time, Some(Branch { time: start, .. })) if time <= *start => {
                        let remark =
                            format_args!("has no effect for {time}: the branch starts at {start}");
                        entry.remark(&mut self.notes, remark);
                    }
                    (time, _) => times.push(time),
                }
            }
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        self.plan.save_at = times;
        Ok(())
    }
}

fn stream_mode(entry: &Entry) -> Result<StreamMode, InputError> {
    let modes = [StreamMode::Local, StreamMode::Global, StreamMode::Keyed];
    let mode = modes
        .into_iter()
        .find(|mode| names::same(&mode.to_string(), &entry.value));
    mode.ok_or_else(|| {
        entry.refuse(format_args!(
            "must be local, global or keyed, but is {}",
            quoted(&entry.value)
        ))
    })
}

fn by_name<T: FromStr<Err = UnknownName>>(entry: &Entry) -> Result<T, InputError> {
    entry
        .value
        .parse()
        .map_err(|error| entry.place.error(error))
}
