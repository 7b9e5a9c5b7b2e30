//! An explanation in words, tables and charts.

use std::collections::BTreeMap;

use super::Explanation;
use super::difference::{Id, Nature};
use super::summary::Sort;
use super::words::number;
use crate::chart::{Axis, Chart, Colour, Mark, Panel, Series};
use crate::document::Document;
use crate::text::{Table, count, counted, percent};

const ROOTS_SHOWN: usize = 10;
const ROOTS_FOLDED: usize = 500;
const CHART_STEPS: u32 = 200;

impl Explanation {
    /// What the report is called.
    pub fn title(&self) -> String {
        format!("Why {} differs from {}", self.runs[1], self.runs[0])
    }

    /// The report, without its title and [warnings](Self::warnings). A chain stands alone.
    pub fn document(&self) -> Document {
        let mut document = self.opening();
        if self.wanted.is_none() {
            self.describe_all(&mut document);
        }
        document
    }

    /// The whole report with the tree of spread, which only a web page can show.
    pub fn page(&self) -> Document {
        let mut document = self.opening();
        self.describe_all(&mut document);
        self.describe_spread(&mut document);
        document
    }

    fn opening(&self) -> Document {
        let mut document = Document::new();
        document.paragraph(self.verdict());
        self.describe_chain(&mut document);
        document
    }

    fn describe_all(&self, document: &mut Document) {
        self.describe_inputs(document);
        if !self.listed.is_empty() {
            self.describe_roots(document);
            self.describe_causes(document);
            self.describe_displacement(document);
            self.describe_noise(document);
            self.shifted_waits()
                .into_iter()
                .for_each(|advice| document.paragraph(advice));
        }
    }

    pub(super) fn verdict(&self) -> String {
        let totals = self.totals();
        let differing = totals.all();
        let all = counted(self.entities, "entity", "entities");
        let member = match self.members {
            1 => String::new(),
            _ => format!(" in member {}", self.member),
        };
        let names = |words: &str, names: &[String]| match names {
            [] => String::new(),
            _ => format!(" {words} {}", names.join(", ")),
        };
        let member = names("on", &self.on) + &names("other than on", &self.ignored) + &member;
        if differing == 0 {
            let others = match self.all_members_agree {
                true => " The stored results of the other members are equal too.",
                false => "",
            };
            return format!(
                "There is no difference{member}: none of {all} has another history.{others}"
            );
        }
        let part = |part: u64| {
            format!(
                "{} ({})",
                count(part),
                percent(part as f64, differing as f64)
            )
        };
        let displaced = match totals.displaced {
            0 => String::new(),
            displaced => format!(" places that went to others for {},", part(displaced)),
        };
        format!(
            "{} of {all} {}{member}, from {}. The change itself accounts for {},{displaced} and noise for {}.",
            count(differing),
            if differing == 1 { "differs" } else { "differ" },
            counted(self.roots().count() as u64, "root", "roots"),
            part(totals.real),
            part(totals.noise),
        )
    }

    fn describe_chain(&self, document: &mut Document) {
        let (Some(entity), Some(chain)) = (self.wanted, self.chain()) else {
            return;
        };
        let name = self.name(entity);
        document.heading(format!("The chain to {name}"));
        if chain.is_empty() {
            document.paragraph(format!("{name} shows no difference."));
        }
        for (step, id) in (1..).zip(chain) {
            document.paragraph(format!("{step}. {}", self.sentences(id)));
        }
    }

    fn describe_inputs(&self, document: &mut Document) {
        document.heading("Inputs");
        let replayed = match self.members {
            1 => "Both were run again".into(),
            all => format!(
                "Member {} of {} was run again (--member chooses another)",
                self.member,
                count(all as u64)
            ),
        };
        let corrected = Vec::from_iter(self.corrected_tables.iter().map(String::as_str));
        let checked = if !corrected.is_empty() {
            format!(
                "and gave what was stored, apart from what twinsim has corrected in {}",
                corrected.join(", ")
            )
        } else if self.checked.is_empty() {
            "with nothing stored in both to check against".into()
        } else {
            format!("and gave the stored {}", self.checked.join(" and "))
        };
        let inputs = match self.parameters.is_empty() && self.settings.is_empty() {
            true => "They have the same parameters and settings.",
            false => "They differ in:",
        };
        let [base, variant] = &self.runs;
        document.paragraph(format!(
            "Base is the run “{base}” and Variant the run “{variant}” of {}. {replayed}, {checked}. \
             {inputs}",
            self.schema.name
        ));
        let mut table = Table::new().words(["Parameter or setting", "Base", "Variant"]);
        for input in self.parameters.iter().chain(&self.settings) {
            let [base, variant] = input.shown();
            table.row([input.name.clone(), base, variant]);
        }
        document.table(table);
    }

    fn describe_roots(&self, document: &mut Document) {
        document.heading("Roots");
        let roots: Vec<Id> = self.roots().collect();
        let (shown, rest) = roots.split_at(roots.len().min(ROOTS_SHOWN));
        let told = |id: Id| {
            format!(
                "{}: {}",
                self.name(self.differences[id].entity),
                self.sentences(id)
            )
        };
        shown.iter().for_each(|&id| document.paragraph(told(id)));
        if rest.is_empty() {
            return;
        }
        document.paragraph(format!(
            "These are the first of {}; --format csv lists all. By input:",
            count(roots.len() as u64)
        ));
        let mut by_input: BTreeMap<String, u64> = BTreeMap::new();
        for &id in &roots {
            let input = self.changed_input(&self.differences[id].cause);
            let input = input.as_deref().unwrap_or("(not observed)");
            let whole = input.split_once('[').filter(|(name, _)| !name.is_empty());
            *(by_input.entry(whole.map_or(input, |(name, _)| name).into())).or_default() += 1;
        }
        let mut table = Table::new().words(["Input"]).numbers(["Roots"]);
        for (input, roots) in by_input {
            table.row([input, count(roots)]);
        }
        document.table(table);
        let (mut more, rest) = (Document::new(), &rest[..rest.len().min(ROOTS_FOLDED)]);
        rest.iter().for_each(|&id| more.paragraph(told(id)));
        document.folded(format!("The next {}", rest.len()), more);
    }

    fn describe_causes(&self, document: &mut Document) {
        document.heading("Causes");
        document.paragraph(
            "Each entity is counted by the cause of its first difference. It is noise if, anywhere \
             between a root and it, the runs' random numbers failed to correspond.",
        );
        let totals = self.totals();
        let is_any_displaced = totals.displaced > 0;
        let mut table = Table::new()
            .words(["Cause"])
            .numbers(["Entities", "Share", "Real"])
            .numbers(is_any_displaced.then_some("Displaced"))
            .numbers(["Noise"]);
        let causes = self
            .causes()
            .map(|cause| (cause.cause.label(), cause.natures));
        for (label, natures) in causes.into_iter().chain([("All", totals)]) {
            let share = percent(natures.all() as f64, totals.all() as f64);
            let parts = [
                Some(natures.real),
                is_any_displaced.then_some(natures.displaced),
                Some(natures.noise),
            ];
            let parts = parts.into_iter().flatten().map(count);
            table.row(
                [label.into(), count(natures.all()), share]
                    .into_iter()
                    .chain(parts),
            );
        }
        document.table(table);
        document.figure("causes", self.causes_chart());
    }

    fn describe_displacement(&self, document: &mut Document) {
        let sources = self.displacement_sources();
        if sources.is_empty() {
            return;
        }
        document.heading("Places that went to others");
        let mut table = Table::new()
            .words(["Source"])
            .numbers(["Since time", "Entities"]);
        for source in sources {
            table.row([source.source, number(source.since), count(source.entities)]);
        }
        document.table(table);
        document.paragraph(
            "An entity is displaced if, anywhere between a root and it, an alignment, a pick or a \
             matching gave a place to another. The model has only so many places, so that someone \
             is displaced may be a real effect. Who it is, is chance. Totals still hold, but such \
             entities' own gains and losses say little of the change.",
        );
    }

    fn describe_noise(&self, document: &mut Document) {
        let sources = self.noise_sources();
        if sources.is_empty() {
            return;
        }
        document.heading("Noise");
        let mut table = Table::new()
            .words(["Source"])
            .numbers(["Since time", "Entities"]);
        for source in &sources {
            table.row([
                source.source.clone(),
                number(source.since),
                count(source.entities),
            ]);
        }
        document.table(table);
        for source in sources {
            document.paragraph(source.remedy);
        }
    }

    fn causes_chart(&self) -> Chart {
        let times = self.first_differences().map(|(_, d)| d.moment.time);
        let last = times.fold(0.0, f64::max);
        let end = [last, self.inputs.horizon()];
        let end = end.into_iter().find(|end| end.is_normal()).unwrap_or(1.0);
        let curve = |name: &str, colour, mark, counts: &dyn Fn(Id) -> bool| {
            let counted = self.first_differences().filter(|&(id, _)| counts(id));
            let mut times: Vec<f64> = counted.map(|(_, d)| d.moment.time).collect();
            times.sort_by(f64::total_cmp);
            let grid = (0..=CHART_STEPS).map(|step| f64::from(step) / f64::from(CHART_STEPS) * end);
            let points = grid.map(|at| (at, times.partition_point(|&time| time <= at) as f64));
            (!times.is_empty()).then(|| Series::new(name, colour, mark).points(points))
        };
        let panel = |title| Panel::new(Axis::numbers("Time"), "Entities that differ").title(title);
        let by_cause = Sort::ALL.into_iter().filter_map(|sort| {
            curve(sort.label(), colour(sort), Mark::Line, &|id| {
                self.sort(id) == sort
            })
        });
        let by_nature = [
            ("Real", Colour::BLACK, Nature::Real),
            ("Displaced", Colour::SKY, Nature::Displaced),
            ("Noise", Colour::VERMILION, Nature::Noise),
        ];
        let by_nature = by_nature.map(|(name, colour, nature)| {
            curve(name, colour, Mark::Dashed, &|id| {
                self.differences[id].nature() == nature
            })
        });
        Chart::new("Causes over time")
            .note("Entities that have come to differ, up to the last first difference")
            .columns(2)
            .panel(by_cause.fold(panel("By cause"), Panel::series))
            .panel(
                (by_nature.into_iter().flatten())
                    .fold(panel("Real, displaced or noise"), Panel::series),
            )
    }
}

pub(super) fn colour(sort: Sort) -> Colour {
    match sort {
        Sort::Root => Colour::BLACK,
        Sort::Read => Colour::BLUE,
        Sort::Written => Colour::GREEN,
        Sort::OneRunOnly => Colour::PURPLE,
        Sort::CreatedAtAnotherTime => Colour::ORANGE,
        Sort::OutOfStep => Colour::VERMILION,
        Sort::Displaced => Colour::SKY,
    }
}
