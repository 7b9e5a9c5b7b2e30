//! The scenarios to time, in groups that each vary one thing.

use crate::figures::grouped;
use crate::twinsim::{Setting, setting};

/// The size with which the others are compared, if it is among them.
const USUAL_HOSTS: u64 = 100_000;
const MEMBERS: u32 = 8;

#[derive(clap::Args)]
pub(crate) struct Sizes {
    /// The numbers of hosts in the group `sizes`
    #[arg(long, value_name = "N", value_delimiter = ',')]
    #[arg(default_value = "10000,100000,1000000,10000000")]
    sizes: Vec<u64>,
    /// The number of hosts or people in the other groups
    #[arg(long, value_name = "N", default_value_t = USUAL_HOSTS)]
    hosts: u64,
    /// SimulationEnd for all rows alike; a shorter one saves minutes at the large sizes
    #[arg(long, value_name = "TIME", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    end: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Group {
    /// More and more hosts
    Sizes,
    /// SimulationEnd ten times longer
    Duration,
    /// Contacts that change, 50 contacts a host, and Population
    Workloads,
    /// Local, global and keyed streams
    Streams,
    /// The main generators
    Generators,
    /// Eight members on one thread and on two
    Threads,
    /// SickSicker's cases in one member, and in 1,000 that draw their parameters
    Draws,
}

pub(crate) struct Case {
    pub(crate) label: String,
    pub(crate) settings: Vec<Setting>,
    pub(crate) threads: u32,
    /// Whether its group's ratios refer to it. They otherwise refer to the first case.
    pub(crate) is_baseline: bool,
}

impl Case {
    fn new(label: impl Into<String>, settings: Vec<Setting>) -> Self {
        Self {
            label: label.into(),
            settings,
            threads: 1,
            is_baseline: false,
        }
    }

    fn with(mut self, key: &'static str, value: impl ToString) -> Self {
        self.settings.retain(|(other, _)| *other != key);
        self.settings.push(setting(key, value));
        self
    }
}

impl Group {
    /// Its title and its cases.
    pub(crate) fn cases(self, given: &Sizes) -> (String, Vec<Case>) {
        let idmm = |label: &str| {
            Case::new(label, vec![setting("Parameter.NumberOfHosts", given.hosts)])
                .with("Parameter.SimulationEnd", given.end)
        };
        let (hosts, end) = (grouped(given.hosts), given.end);
        let usual = format!("{hosts} hosts until time {end}");
        match self {
            Self::Sizes => {
                let case = |&size: &u64| Case {
                    is_baseline: size == USUAL_HOSTS,
                    ..idmm(&format!("{} hosts", grouped(size)))
                        .with("Parameter.NumberOfHosts", size)
                };
                let title = format!("Sizes, until time {end}");
                (title, given.sizes.iter().map(case).collect())
            }
            Self::Duration => {
                let case =
                    |end| idmm(&format!("Until time {end}")).with("Parameter.SimulationEnd", end);
                let ends = [1, 10].map(|factor| factor * u64::from(end));
                (format!("Duration, {hosts} hosts"), ends.map(case).into())
            }
            Self::Workloads => {
                let cases = vec![
                    idmm("IDMM"),
                    idmm("DumpSickContactProbability = 0.5")
                        .with("Parameter.DumpSickContactProbability", 0.5),
                    idmm("50 contacts a host").with("Parameter.ContactsOutPerHost", 50),
                    Case::new("Population", vec![setting("Model.Name", "Population")])
                        .with("Parameter.CopiedPeople", given.hosts)
                        .with("Parameter.SimulationEnd", end),
                ];
                let title = format!("Workloads, {hosts} hosts or copied people until time {end}");
                (title, cases)
            }
            Self::Streams => {
                let case = |mode| idmm(&format!("{mode} streams")).with("Random.Streams", mode);
                let modes = ["local", "global", "keyed"];
                (format!("Streams, {usual}"), modes.map(case).into())
            }
            Self::Generators => {
                let case = |(generator, mode)| {
                    idmm(&format!("{generator}, {mode} streams"))
                        .with("Random.Generator", generator)
                        .with("Random.Streams", mode)
                };
                // The last two are too large or too slow to seed for every host to have its own.
                let choices = [
                    ("mcg", "local"),
                    ("philox4x32", "local"),
                    ("threefry4x64", "local"),
                    ("xoshiro256++", "local"),
                    ("mt19937", "global"),
                    ("ranlxd2", "global"),
                ];
                (format!("Generators, {usual}"), choices.map(case).into())
            }
            Self::Threads => {
                let case = |(threads, label)| Case {
                    threads,
                    ..idmm(label).with("OpenM.SubValues", MEMBERS)
                };
                let cases = [(1, "1 thread"), (2, "2 threads")].map(case);
                (
                    format!("Threads, {MEMBERS} members of {usual}"),
                    cases.into(),
                )
            }
            Self::Draws => (
                "Draws, 2,000,000 cases of SickSicker".into(),
                draws().into(),
            ),
        }
    }
}

/// One strategy of the shipped study, after the same cases with nothing drawn.
fn draws() -> [Case; 2] {
    let certain = |label| {
        Case::new(label, vec![setting("Model.Name", "SickSicker")])
            .with("Parameter.SimulationCases", 2_000_000)
            .with("Random.Generator", "xoshiro256++")
            .with("Random.Coupling", "integrated")
    };
    let lines = include_str!("../../scenarios/sick_sicker.ini").lines();
    let lines = lines.skip_while(|&line| line != "[Uncertainty]");
    let drawn = lines.filter_map(|line| line.split_once(" = ")).fold(
        certain("1,000 draws of 2,000").with("OpenM.SubValues", 1000),
        |case, (key, distribution)| case.with(format!("Uncertainty.{key}").leak(), distribution),
    );
    [certain("One member"), drawn]
}
