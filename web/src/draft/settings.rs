//! Taking the fields of the main form.

use std::collections::BTreeSet;

use twinsim_engine::run::{Coupling, ParameterSchema, Plan, StreamMode};
use twinsim_input::{Variation, read_value, writable_description, writable_name};

use super::{Draft, Fault, is_single, value_text};
use crate::address::Fields;

pub(crate) const STREAMS: [StreamMode; 3] =
    [StreamMode::Global, StreamMode::Local, StreamMode::Keyed];

/// The stream mode, or each kind of entity's where they differ.
pub(crate) fn streams_text(plan: &Plan) -> String {
    let is_for_all = |mode: &&StreamMode| plan.streams.values().all(|own| own == *mode);
    let each = plan.streams.iter();
    let each = each.map(|(kind, mode)| format!("{mode} for {kind}"));
    (STREAMS.iter().find(is_for_all))
        .map_or_else(|| Vec::from_iter(each).join(", "), ToString::to_string)
}

impl Draft {
    pub(crate) fn edit(&mut self, fields: &Fields) {
        self.faults.clear();
        self.edit_labels(fields);
        self.edit_run(fields);
        self.edit_variation(fields);
        let model = self.model.clone();
        for parameter in model.schema().parameters.iter().filter(|p| is_single(p)) {
            if let Some(text) = fields.get(&format!("set {}", parameter.name)) {
                self.edit_single(parameter, text.trim());
            }
        }
        self.edit_microdata(fields);
    }

    fn refuse(&mut self, field: &str, typed: &str, cause: impl ToString) {
        let (typed, cause) = (typed.into(), cause.to_string());
        self.faults.insert(field.into(), Fault { typed, cause });
    }

    fn edit_labels(&mut self, fields: &Fields) {
        if let Some(text) = fields.get("name").map(str::trim) {
            match writable_name(text) {
                Ok(name) => {
                    // The page may still show a name that was offered before another run took it.
                    self.is_name_offered = fields.get("offered") == Some(&name);
                    self.setup.name = name;
                }
                Err(cause) => self.refuse("name", text, cause),
            }
        }
        if let Some(text) = fields.get("description") {
            match writable_description(text) {
                Ok(text) => self.describe(text),
                Err(cause) => self.refuse("description", text, cause),
            }
        }
    }

    /// The name that the form offers, unless the user has chosen one.
    pub(crate) fn offered_name(&self) -> &str {
        match self.is_name_offered {
            true => &self.setup.name,
            false => "",
        }
    }

    fn edit_run(&mut self, fields: &Fields) {
        match fields
            .get("members")
            .map(|text| (text, text.trim().parse()))
        {
            Some((_, Ok(members))) => self.plan.members = members,
            Some((text, Err(_))) => self.refuse("members", text, "must be a whole number"),
            None => {}
        }
        let streams = fields.get("streams").unwrap_or_default();
        match STREAMS.into_iter().find(|mode| mode.to_string() == streams) {
            Some(mode) => self.plan.streams.values_mut().for_each(|own| *own = mode),
            None if streams == streams_text(&self.original) => {
                self.plan.streams.clone_from(&self.original.streams);
            }
            None => {}
        }
        let mut couplings = Coupling::ALL.into_iter();
        let coupling = couplings.find(|(_, name)| fields.get("coupling") == Some(name));
        self.plan.coupling = coupling.map_or(self.plan.coupling, |(coupling, _)| coupling);
    }

    fn edit_variation(&mut self, fields: &Fields) {
        let keys = Variation::keys(&self.model);
        let rows = fields.all("vary").zip(fields.all("values"));
        let rows = rows.map(|(key, values)| {
            let key = keys.iter().find(|known| *known == key);
            let values = values.replace(char::is_control, " ");
            (key.cloned().unwrap_or_default(), values.trim().to_owned())
        });
        let mut lists = Vec::from_iter(rows);
        lists.retain(|(key, values)| !(key.is_empty() && values.is_empty()));
        self.setup.variation = Variation {
            is_sweep: fields.get("design") == Some("sweep"),
            lists,
        };
    }

    fn edit_single(&mut self, parameter: &ParameterSchema, text: &str) {
        let name = &parameter.name;
        if text == single_text(&self.plan, parameter) {
            return;
        }
        if text == single_text(&self.original, parameter) {
            return self.reset(name);
        }
        match read_value(&parameter.shape.columns()[0], text) {
            Ok(value) => self.plan.set(name, value),
            Err(cause) => self.refuse(&format!("set {name}"), text, cause),
        }
    }

    /// A single value as its field shows it, and as the original has it.
    pub(crate) fn single_texts(&self, parameter: &ParameterSchema) -> [String; 2] {
        [&self.plan, &self.original].map(|plan| single_text(plan, parameter))
    }

    fn edit_microdata(&mut self, fields: &Fields) {
        for kind in &self.model.schema().entities {
            let ticked = BTreeSet::from_iter(fields.all(&format!("record {}", kind.name)));
            // Columns stay in the order that they had.
            let before = self
                .original
                .microdata
                .get(&kind.name)
                .into_iter()
                .flatten();
            let recordable = Vec::from_iter(kind.recordable());
            let names = before.chain(recordable.iter().map(|attribute| &attribute.name));
            let mut seen = BTreeSet::new();
            let names = names.filter(|name| ticked.contains(name.as_str()) && seen.insert(*name));
            (self.plan.microdata).insert(kind.name.clone(), names.cloned().collect());
        }
        (self.plan.microdata).retain(|_, attributes| !attributes.is_empty());
    }
}

/// Empty where each member has its own.
fn single_text(plan: &Plan, parameter: &ParameterSchema) -> String {
    match plan.parameters[&parameter.name].len() {
        1 => value_text(plan, parameter, 0),
        _ => String::new(),
    }
}
