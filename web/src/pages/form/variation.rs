//! The part of the form that makes several runs at once.

use maud::{Markup, html};
use twinsim_input::Variation;

use crate::draft::{Checked, Draft};
use crate::widgets::options;

const DESIGNS: [(&str, &str); 2] = [
    ("grid", "A run for every combination"),
    ("sweep", "One change at a time, after a run with none"),
];

pub(super) fn fields(draft: &Draft, checked: &Checked) -> Markup {
    let variation = &draft.setup.variation;
    let keys = Variation::keys(&draft.model);
    let keys = keys.iter().map(|key| match key.split_once('.') {
        Some((name, _)) => (&**key, format!("{name}, multiplied by")),
        None => (&**key, key.clone()),
    });
    let keys = [("", "Nothing".into())].into_iter().chain(keys);
    let (blank, fault) = (Default::default(), checked.faults.get("variation"));
    let design = DESIGNS[usize::from(variation.is_sweep)].0;
    html! {
        fieldset #variation {
            legend { "Several policies at once" }
            p.hint {
                "Choose a parameter and list its values, with commas between. Each value makes a run, "
                "which also has all that you have changed above."
            }
            @for (row, (key, values)) in variation.lists.iter().chain([&blank]).enumerate() {
                .controls id={ "variation-" (row) } {
                    label {
                        @if row == 0 { "Vary" } @else { "And vary" }
                        select id={ "vary-" (row) } name="vary" { (options(keys.clone(), key)) }
                    }
                    label {
                        "Over the values"
                        input id={ "values-" (row) } name="values" value=(values)
                            placeholder="0.8, 0.9, 1.1" aria-describedby="variation-state"
                            autofocus[fault.is_some()];
                    }
                }
            }
            #design-row.controls {
                label { "Make" select #design name="design" { (options(DESIGNS, design)) } }
            }
            #variation-state aria-live="polite" {
                @if let Some(fault) = fault { p.fault { (fault.cause) } }
            }
        }
    }
}
