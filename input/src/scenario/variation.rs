//! A `[Sweep]` or a `[Grid]` that is typed into a form.

use twinsim_engine::run::{Model, ParameterSchema, Plan, Shape, ValueType};

use super::change::SCALE;
use super::design::Design;
use super::draft::Draft;
use super::lookup::scalar;
use super::settings::Settings;
use crate::text::ini::Entry;
use crate::text::{InputError, Notes};

/// Lists of values, which make several runs of one plan.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variation {
    /// Whether each run changes one thing, after one that changes nothing. Otherwise there is a run for
    /// every combination.
    pub is_sweep: bool,
    /// Each of [`keys`](Self::keys) that varies, with its values between commas.
    pub lists: Vec<(String, String)>,
}

impl Variation {
    /// What can vary: each parameter that has one value, and the factor of each array of fractions.
    pub fn keys(model: &Model) -> Vec<String> {
        let key = |parameter: &ParameterSchema| match &parameter.shape {
            _ if scalar(parameter).is_some() => Some(parameter.name.clone()),
            Shape::Cells { cell, .. } if cell.value_type == ValueType::Float => {
                Some(format!("{}.{SCALE}", parameter.name))
            }
            _ => None,
        };
        model.schema().parameters.iter().filter_map(key).collect()
    }

    pub(super) fn section(&self) -> &'static str {
        if self.is_sweep { "Sweep" } else { "Grid" }
    }

    /// The runs that it makes of a plan which has this name.
    pub fn design(&self, model: &Model, plan: &Plan, name: &str) -> Result<Design, InputError> {
        let (mut entries, mut notes) = (
            vec![Entry::typed("OpenM", "RunName", name)],
            Notes::default(),
        );
        for (key, values) in &self.lists {
            let entry = Entry::typed(self.section(), key, values);
            if entries.iter().any(|earlier| earlier.key == *key) {
                return Err(entry.refuse("is chosen twice; put all its values in one list"));
            }
            entries.push(entry);
        }
        let settings = Settings::read(None, &entries, &mut notes)?;
        let reads_no_file = |_, _, _: &dyn Fn(&str) -> bool| Ok(String::new());
        let models = std::slice::from_ref(model);
        let mut draft = Draft::new(&settings, models, None, reads_no_file, notes)?;
        draft.plan = plan.clone();
        Design::read(draft)
    }
}
