//! The form's fields for settings, parameters and microdata.

use maud::{Markup, html};
use twinsim_engine::run::{Coupling, ParameterSchema, Plan, SIMULATION_SEED, ValueType};
use twinsim_reports::text::summary;

use crate::draft::{Checked, Draft, STREAMS, is_single, streams_text};
use crate::pages::changes::Changes;
use crate::pages::declared::{by_group, range, recording_limits, size};
use crate::widgets::options;

/// A parameter with more items than this is typed.
const MOST_ITEMS_LISTED: usize = 200;

const DESCRIPTION: &str = "One line, if you like.";
const MEMBERS: &str = "How many times it is simulated, each time with other random numbers. \
    Differences get intervals if both runs have the same two or more.";
const STREAMS_HINT: &str = "Where random numbers come from. With local or keyed streams in both \
    runs, those whom a change does not reach live the same life.";
const COUPLING: &str = "How hazards become times. Thinned keeps most lives the same, and needs \
    local or keyed streams.";

pub(super) struct Sheet<'a> {
    pub(super) draft: &'a Draft,
    pub(super) checked: &'a Checked,
    pub(super) changes: &'a Changes,
}

/// One field of the form.
#[derive(Default)]
struct Field<'a> {
    name: &'a str,
    label: &'a str,
    hint: &'a str,
    /// What it may hold; with none, any text.
    items: Vec<String>,
    /// What it holds, and what the original has.
    texts: [String; 2],
}

impl Sheet<'_> {
    pub(super) fn run(&self) -> Markup {
        let draft = self.draft;
        let texts = |text: fn(&Plan) -> String| [&draft.plan, &draft.original].map(text);
        let mut modes = Vec::from_iter(STREAMS.map(|mode| mode.to_string()));
        modes.extend(Some(streams_text(&draft.original)).filter(|own| !modes.contains(own)));
        let label = |name, label, hint, text: &str| Field {
            name,
            label,
            hint,
            texts: [text.into(), text.into()],
            ..Field::default()
        };
        html! {
            fieldset #settings {
                legend { "Run" }
                (self.field(label("name", "Name", "", &draft.setup.name)))
                (self.field(label("description", "Description", DESCRIPTION, draft.description())))
                (self.field(Field {
                    texts: texts(|plan| plan.members.to_string()),
                    ..label("members", "Members", MEMBERS, "")
                }))
                @if let Some(seed) = draft.model.schema().parameter(SIMULATION_SEED) {
                    (self.single(seed, "Seed"))
                }
                (self.field(Field {
                    items: modes,
                    texts: texts(streams_text),
                    ..label("streams", "Streams", STREAMS_HINT, "")
                }))
                (self.field(Field {
                    items: Coupling::ALL.map(|(_, name)| name.into()).into(),
                    texts: texts(|plan| plan.coupling.to_string()),
                    ..label("coupling", "Coupling", COUPLING, "")
                }))
            }
        }
    }

    pub(super) fn parameters(&self) -> Markup {
        html! {
            @for (group, parameters) in by_group(self.draft.model.schema()) {
                fieldset {
                    legend { (group) }
                    @for parameter in parameters {
                        @match is_single(parameter) {
                            true => (self.single(parameter, &parameter.name)),
                            false => (self.many(parameter)),
                        }
                    }
                }
            }
        }
    }

    fn field(&self, field: Field<'_>) -> Markup {
        let (id, [now, was]) = (field.name.replace(' ', "-"), &field.texts);
        let (state, fault) = (format!("{id}-state"), self.checked.faults.get(field.name));
        let invalid = fault.map(|_| "true");
        let control = html! {
            @if field.items.is_empty() {
                input id=(id) name=(field.name) value=(fault.map_or(now, |fault| &fault.typed))
                    aria-describedby=(state) aria-invalid=[invalid] autofocus[fault.is_some()];
            } @else {
                select id=(id) name=(field.name)
                    aria-describedby=(state) aria-invalid=[invalid] autofocus[fault.is_some()]
                {
                    (options(field.items.iter().map(|item| (item, item)), now))
                }
            }
        };
        let change = (now != was).then(|| match &**was {
            "" => " from each member's own".into(),
            was => format!(" from {was}"),
        });
        self.row(&field, change, control)
    }

    /// A control with its label, and below it what is wrong with it or how it has changed.
    fn row(&self, field: &Field<'_>, change: Option<String>, control: Markup) -> Markup {
        let id = field.name.replace(' ', "-");
        html! {
            .field {
                div { label for=(id) { (field.label) } .hint { (field.hint) } }
                div {
                    (control)
                    div id={ (id) "-state" } aria-live="polite" {
                        @if let Some(fault) = self.checked.faults.get(field.name) {
                            p.fault { (fault.cause) }
                        } @else if let Some(change) = change {
                            p.changed { "Changed" (change) }
                        }
                    }
                }
            }
        }
    }

    fn single(&self, parameter: &ParameterSchema, label: &str) -> Markup {
        let (name, column) = (&parameter.name, &parameter.shape.columns()[0]);
        let plans = [&self.draft.plan, &self.draft.original];
        let by_member = plans.iter().any(|plan| plan.parameters[name].len() > 1);
        let items = match &column.value_type {
            // A list would choose its first item for the user.
            _ if by_member || self.draft.original.values(name, 0).is_empty() => Vec::new(),
            ValueType::Bool => vec!["false".into(), "true".into()],
            ValueType::Category(items) if items.labels.len() <= MOST_ITEMS_LISTED => {
                items.labels.clone()
            }
            _ => Vec::new(),
        };
        let allowed = match (by_member, items.is_empty()) {
            (true, _) => " (leave it empty to keep each member's own value)".into(),
            (_, true) => format!(" ({})", range(column)),
            _ => String::new(),
        };
        self.field(Field {
            name: &format!("set {name}"),
            label,
            hint: &(summary(&parameter.description) + &allowed),
            items,
            texts: self.draft.single_texts(parameter),
        })
    }

    fn many(&self, parameter: &ParameterSchema) -> Markup {
        let name = &parameter.name;
        let field = Field {
            name: &format!("set {name}"),
            label: name,
            hint: &summary(&parameter.description),
            ..Field::default()
        };
        let button = html! {
            button id={ "set-" (name) } name="array" value=(name)
                aria-describedby={ "set-" (name) "-state" }
                autofocus[self.checked.faults.contains_key(field.name)]
            {
                "Edit " (size(parameter, &self.draft.plan)) "…"
            }
        };
        self.row(&field, self.changes.extent(name), button)
    }

    pub(super) fn microdata(&self) -> Markup {
        let Draft { plan, original, .. } = self.draft;
        html! {
            fieldset #microdata {
                legend { "Microdata" }
                p.hint { "Record the same attributes in two runs to see which entities differ." }
                @if let Some(limits) = recording_limits(plan) { p.hint { (limits) } }
                @for kind in &self.draft.model.schema().entities {
                    @let recorded = plan.microdata.get(&kind.name).map_or(&[][..], Vec::as_slice);
                    @let before = original.microdata.get(&kind.name).map_or(&[][..], Vec::as_slice);
                    fieldset.ticks {
                        legend { (kind.name) }
                        @for attribute in kind.recordable() {
                            @let name = &attribute.name;
                            @let is_in_use = recorded.contains(name) || before.contains(name);
                            @if is_in_use || !attribute.internal {
                                label title=(summary(&attribute.description)) {
                                    input type="checkbox" name={ "record " (kind.name) } value=(name)
                                        checked[recorded.contains(name)];
                                    (name)
                                }
                            }
                        }
                    }
                }
                #microdata-state aria-live="polite" {
                    @if let Some(fault) = self.checked.faults.get("microdata") {
                        p.fault { (fault.cause) }
                    } @else if plan.microdata != original.microdata {
                        p.changed { "Changed" }
                    }
                }
            }
        }
    }
}
