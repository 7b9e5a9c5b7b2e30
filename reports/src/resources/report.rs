//! The resource report in words and tables.

use super::ResourceReport;
use super::entities::EntityReport;
use crate::document::Document;
use crate::text::{Table, bytes, count, counted, percent, seconds};

impl ResourceReport {
    /// What the report is called.
    pub fn title(&self) -> String {
        format!("Resources used by {}", self.run)
    }

    /// One sentence with the total memory and time.
    pub fn summary(&self) -> String {
        let (size, time) = (bytes(self.total_bytes), seconds(self.seconds.whole_run));
        let each = if self.members > 1 {
            " with one member at a time"
        } else {
            ""
        };
        format!("{} used {size}{each} and took {time}", self.run)
    }

    /// The report, without its title.
    pub fn document(&self) -> Document {
        let mut document = Document::new();
        self.warnings
            .iter()
            .for_each(|warning| document.warning(format!("In this run, {warning}.")));
        self.describe_memory(&mut document);
        for kind in &self.entities {
            self.describe_entity(kind, &mut document);
        }
        self.describe_events(&mut document);
        self.describe_fan_outs(&mut document);
        self.describe_collections(&mut document);
        self.describe_time(&mut document);
        self.describe_forecasts(&mut document);
        document
    }

    fn describe_memory(&self, document: &mut Document) {
        document.subheading("Memory");
        document.paragraph(match self.members {
            1 => format!(
                "The program and the one member of this {} run, at its fullest.",
                self.model
            ),
            members => format!(
                "The program and member {}, the largest of the {} in this {} run, at its fullest. \
                 Events and time are added up over all members.",
                self.largest_member,
                count(members as u64),
                self.model
            ),
        });
        let mut table = Table::new()
            .words(["Category"])
            .numbers(["Bytes", "Size", "Share"]);
        let rows = self
            .memory
            .iter()
            .map(|row| (row.category.as_str(), row.bytes));
        for (name, size) in rows.chain([("Total", self.total_bytes)]) {
            let share = percent(size as f64, self.total_bytes as f64);
            table.row([name.to_owned(), count(size), bytes(size), share]);
        }
        document.table(table);
    }

    fn describe_entity(&self, kind: &EntityReport, document: &mut Document) {
        document.subheading(format!("Entity {}", kind.name));
        document.paragraph(format!(
            "{} created, at most {} at once. Each takes {}, with a storage efficiency of {} (the \
             share that is not padding).",
            counted(kind.created, "instance", "instances"),
            count(kind.most_living),
            counted(kind.bytes_per_entity, "byte", "bytes"),
            percent(kind.storage_efficiency, 1.0),
        ));
        document.paragraph(self.stream_sentences(kind));
        let mut sorts = Table::new()
            .words(["Sort"])
            .numbers(["Data members", "Bytes"]);
        for sort in &kind.sorts {
            sorts.row([sort.sort.to_owned(), count(sort.count), count(sort.bytes)]);
        }
        let totals = [kind.parts.len() as u64, kind.bytes_per_entity].map(count);
        sorts.row(["Total", &totals[0], &totals[1]]);
        document.table(sorts);
        let mut parts = Table::new()
            .words(["Data member", "Sort"])
            .numbers(["Bytes"]);
        for part in &kind.parts {
            parts.row([&part.name, part.sort, &count(part.bytes)]);
        }
        document.table(parts);
    }

    fn stream_sentences(&self, kind: &EntityReport) -> String {
        let (name, streams) = (&kind.name, &kind.streams);
        if streams.count == 0 {
            return format!("{name} has no random streams.");
        }
        let noun = format!("{} random stream", streams.mode);
        let normal = match streams.normal {
            0 => "none is".into(),
            normal => counted(normal, "is", "are"),
        };
        let cost = match streams.bytes_per_entity {
            0 => "Its entities hold no state for them.".into(),
            each => {
                let extra = streams.bytes_over_global;
                let with_global = self.member_bytes.saturating_sub(extra);
                format!(
                    "They take {} an entity and {} in all, which adds {} to what a member \
                     would need with global streams.",
                    counted(each, "byte", "bytes"),
                    bytes(extra),
                    percent(extra as f64, with_global as f64),
                )
            }
        };
        let all = counted(streams.count, &noun, &format!("{noun}s"));
        format!("{name} has {all}, of which {normal} normal. {cost}")
    }

    fn describe_events(&self, document: &mut Document) {
        document.subheading("Events");
        let mut table = Table::new().words(["Event", "Entity"]).numbers([
            "Times computed",
            "Censored",
            "Occurrences",
            "Most in queue",
        ]);
        for event in &self.events {
            let n = event.counts;
            let counts = [n.times_computed, n.censored, n.occurrences, n.most_queued].map(count);
            table.row([&event.name, &event.entity].into_iter().chain(&counts));
        }
        document.table(table);
        if self.boundaries > 0 {
            let times = counted(self.boundaries, "time", "times");
            document.paragraph(format!(
                "Attributes moved at an age or duration boundary {times}."
            ));
        }
    }

    fn describe_fan_outs(&self, document: &mut Document) {
        if self.fan_outs.is_empty() {
            return;
        }
        document.subheading("Changes that reached many entities");
        let mut table = Table::new()
            .words(["Function", "What it read"])
            .numbers(["Changes", "Entities reached"]);
        for fan_out in &self.fan_outs {
            let counts = [fan_out.changes, fan_out.reached].map(count);
            table.row(
                [&fan_out.function, &fan_out.input]
                    .into_iter()
                    .chain(&counts),
            );
        }
        document.table(table);
        for sentence in &self.quadratic_work {
            document.paragraph(format!("{sentence}."));
        }
    }

    fn describe_collections(&self, document: &mut Document) {
        document.subheading("Links, sets and tables");
        let mut links = Table::new().words(["Link", "Reverse side"]).numbers([
            "Pairs",
            "Longest",
            "Bytes outside entities",
        ]);
        let mut sets = Table::new().words(["Set"]).numbers(["Largest", "Bytes"]);
        for kind in &self.entities {
            for link in &kind.links {
                let (name, used) = (format!("{}.{}", kind.name, link.name), &link.used);
                let reverse = if used.reverse_built {
                    "built"
                } else {
                    "not needed"
                };
                let counts = [used.pairs, used.longest, used.bytes].map(count);
                links.row([name, reverse.into()].into_iter().chain(counts));
            }
            for set in &kind.sets {
                let name = format!("{}.{}", kind.name, set.name);
                sets.row([name, count(set.used.largest), count(set.used.bytes)]);
            }
        }
        let mut tables = Table::new()
            .words(["Table"])
            .numbers(["Cells", "Statistics", "Bytes"]);
        for table in &self.tables {
            let counts = [table.cells, table.statistics, table.bytes].map(count);
            tables.row([&table.name].into_iter().chain(&counts));
        }
        for table in [links, sets, tables] {
            document.table(table);
        }
    }

    fn describe_time(&self, document: &mut Document) {
        document.subheading("Time");
        let time = self.seconds;
        let total = time.start + time.events + time.finish;
        let mut table = Table::new().words(["Phase"]).numbers(["Time", "Share"]);
        for (phase, duration) in [
            ("Creating the population", time.start),
            ("Running events", time.events),
            ("Closing tables and microdata", time.finish),
            ("Total", total),
        ] {
            table.row([phase.into(), seconds(duration), percent(duration, total)]);
        }
        document.table(table);
        let mut text = format!(
            "The whole run took {}, with storing.",
            seconds(time.whole_run)
        );
        if let Some(rate) = self.events_per_second {
            text += &format!(" A member ran {} events a second.", count(rate as u64));
        }
        document.paragraph(text);
    }

    fn describe_forecasts(&self, document: &mut Document) {
        document.subheading("Memory to expect");
        let kind = self.scaling.population.as_ref().map(|(kind, _)| kind);
        document.paragraph(match kind {
            Some(_) => {
                "Each thread runs one member. Entities, links, sets, the queue, sparse tables and the \
                 values behind percentiles are scaled with the population, so a larger run gives a closer figure."
            }
            None if self.scaling.has_growing_tables() => {
                "Each thread holds one case at a time, but sparse tables and the values behind \
                 percentiles grow with the number of cases."
            }
            None => "Each thread holds one case at a time, so the number of cases does not matter.",
        });
        let rows = self.forecasts.chunk_by(|a, b| a.population == b.population);
        let first_row = rows.clone().take(1).flatten();
        let threads = first_row.map(|one| counted(one.threads.into(), "thread", "threads"));
        let mut table = Table::new()
            .numbers(kind.map(|kind| format!("{kind} entities")))
            .numbers(threads);
        for row in rows {
            let sizes = row.iter().map(|forecast| bytes(forecast.bytes));
            table.row(row[0].population.map(count).into_iter().chain(sizes));
        }
        document.table(table);
    }
}
