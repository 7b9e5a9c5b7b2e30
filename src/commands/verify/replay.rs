//! Running a stored run again, the fast way or the plain way.

use anyhow::Result;
use twinsim_engine::run::{Model, Plan, Shortcuts};
use twinsim_reports::maker::Maker;
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, RunStatus, StoredRun};

use super::cause;
use super::verdict::{Judgement, Verdict};
use crate::recheck::{self, Differences, Recheck, Rerun, Source, Way};

/// Some members of a stored run, to be run again.
pub(super) struct Replay<'a> {
    pub(super) database: &'a Database,
    pub(super) run: &'a StoredRun,
    pub(super) model: &'a Model,
    pub(super) members: Vec<u32>,
    pub(super) way: Way,
    pub(super) has_checksums: bool,
}

/// How a replay compares with what is stored.
struct Outcome {
    differences: Differences,
    /// Whether some of them lie in what was simulated, and not only in how tables were worked out.
    is_from_simulating: bool,
    /// Whether the stored tables are those that the stored sums give.
    tables_follow: bool,
}

impl Replay<'_> {
    pub(super) fn judge(self) -> Result<Judgement> {
        let mut judgement = self.judge_results()?;
        if !self.run.keeps_microdata && self.run.plan.microdata.is_empty() {
            judgement.message += "; its microdata went to CSV files alone, and were not compared";
        }
        if !self.has_checksums {
            judgement.message += "; format 1 has no checksums";
        }
        Ok(judgement)
    }

    fn judge_results(&self) -> Result<Judgement> {
        let checked = self.stored_sorts();
        let nothing = "nothing was compared, as it stored no table and no microdata";
        match (self.way, self.members.is_empty(), checked.is_empty()) {
            (Way::Fast, true, _) => {
                return Ok(Judgement::new(
                    Verdict::Whole,
                    "it has no member to run again",
                ));
            }
            (Way::Plain, true, _) => {
                let message = "nothing was compared, as it has no member to run again";
                return Ok(Judgement::new(Verdict::NotReplayed, message));
            }
            (Way::Plain, _, true) => return Ok(Judgement::new(Verdict::NotReplayed, nothing)),
            _ => {}
        }

        let plan = Rerun::plan_of(self.run, self.model);
        let outcome = self.compare(&plan)?;
        let (members, sorts) = (member_ranges(&self.members), checked.join(" and "));
        let (verdict, message) = if checked.is_empty() {
            (
                Verdict::Confirmed,
                format!("{members} ran again, but {nothing}"),
            )
        } else if outcome.differences.is_empty() {
            let action = self.action();
            (
                Verdict::Confirmed,
                format!("confirmed, as {action} gives the same {sorts}"),
            )
        } else {
            self.judge_differences(&outcome)?
        };
        Ok(Judgement {
            verdict,
            message,
            members: self.members.clone(),
            checked,
            differences: (!outcome.differences.is_empty()).then_some(outcome.differences),
        })
    }

    fn stored_sorts(&self) -> Vec<&'static str> {
        let plan = &self.run.plan;
        let tables = (!plan.tables.is_empty()).then_some("tables");
        let microdata = (!plan.microdata.is_empty()).then_some("microdata");
        tables.into_iter().chain(microdata).collect()
    }

    fn action(&self) -> String {
        let members = member_ranges(&self.members);
        match self.way {
            Way::Fast => format!("running {members} again"),
            Way::Plain => format!("running {members} again the plain way"),
        }
    }

    fn compare(&self, plan: &Plan) -> Result<Outcome> {
        let shortcuts = match self.way {
            Way::Fast => Shortcuts::ALL,
            Way::Plain => Shortcuts::NONE,
        };
        let rerun = Rerun {
            model: self.model,
            plan,
            shortcuts,
        };
        let Recheck {
            mut differences,
            other_sums,
            outputs: [mut stored, mut again],
            ..
        } = Recheck::of(
            Source::Stored(self.database, self.run),
            rerun,
            &self.members,
        )?;
        if self.way == Way::Fast {
            for (member, table) in other_sums {
                differences.members.insert(member);
                differences.tables.insert(table);
            }
        }

        // The other members give the tables their stored shape, as they may end at other times.
        let (all, checked) = (&self.run.members, &self.members);
        for &member in all {
            if checked.binary_search(&member).is_err() {
                let output = self.database.member(self.run, member)?;
                stored.push(output.clone());
                again.push(output);
            }
        }
        let again = self.model.summarize(plan, &again)?;
        // A part has only its sums, and `export --pooled` and `merge` also start from them.
        let from_sums = self.model.summarize(plan, &stored);
        if let Ok(from_sums) = &from_sums {
            differences.add_tables([from_sums, &again], all, checked, self.way);
        }
        let is_from_simulating = !differences.is_empty();

        let mut tables_follow = from_sums.is_ok();
        if self.run.summary.status == RunStatus::Complete {
            let published = self.database.tables(self.run)?;
            differences.add_tables([&published, &again], all, checked, self.way);
            if let Ok(from_sums) = &from_sums {
                let mut within_run = Differences::default();
                within_run.add_tables([&published, from_sums], all, all, Way::Fast);
                tables_follow = within_run.is_empty();
            }
        }
        if differences.is_empty() {
            // Stored sums that cannot be read have not been compared.
            from_sums?;
        }
        Ok(Outcome {
            differences,
            is_from_simulating,
            tables_follow,
        })
    }

    fn judge_differences(&self, outcome: &Outcome) -> Result<(Verdict, String)> {
        let differences = &outcome.differences;
        if !self.has_checksums && !outcome.tables_follow {
            let message = "damaged (its tables are not those of its members)";
            return Ok((Verdict::Damaged, message.into()));
        }
        let mut finding = format!("{} gives other results", self.action());
        let differing = Vec::from_iter(differences.members.iter().copied());
        if !differing.is_empty() && differing != self.members {
            finding += &format!(" for {}", member_ranges(&differing));
        }
        let details = differences.describe(match self.way {
            Way::Fast => ["as stored", "in the replay"],
            Way::Plain => ["as stored", "the plain way"],
        });
        if !self.has_checksums && differences.tables.is_empty() {
            let message = format!(
                "{finding}: {details}; as that is in the microdata alone, this is probably damage"
            );
            return Ok((Verdict::Differs, message));
        }

        let member = differing.first().copied().unwrap_or(self.members[0]);
        let maker = Maker::of(self.database, self.model, self.run, member)?;
        let fast_way_repeats = self.way == Way::Plain
            && outcome.is_from_simulating
            && recheck::replay(self.database, self.model, self.run, member)?.is_empty();
        let (verdict, cause) = cause::of(&maker, self.run, differences, fast_way_repeats);
        Ok((verdict, format!("whole, but {finding}: {details}; {cause}")))
    }
}
