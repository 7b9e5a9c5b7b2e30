//! The commands' messages in the words of the pages, which have no flags and no keys.

/// Each is replaced in turn, so a phrase stands before any shorter one that is part of it.
const PHRASES: &[(&str, &str)] = &[
    // Members
    (" ([OpenM] SubValues)", ""),
    ("same [OpenM] SubValues", "same number of members"),
    ("raise [OpenM] SubValues", "have more members"),
    ("[OpenM] SubValues", "Members"),
    ("more SubValues", "more members"),
    (" (--member chooses another)", ""),
    (
        "take a key from the column entity_key, and its member with --member",
        "check the key, or try another member",
    ),
    // Random numbers
    ("[Random] Streams = local prevents", "local streams prevent"),
    ("add [Random] Streams = local", "choose local streams"),
    ("set [Random] Streams = local", "choose local streams"),
    ("set [Random] Streams = keyed", "choose keyed streams"),
    (
        "set [Random] Coupling = thinned or integrated",
        "choose thinned or integrated coupling",
    ),
    ("[Random] Coupling = thinned", "thinned coupling"),
    ("Coupling = ", "the coupling "),
    ("Streams = local", "local streams"),
    ("Streams = global", "global streams"),
    (
        "[Random] Generator = philox4x32",
        "philox4x32, which a scenario file can choose",
    ),
    (
        "[Random] Seeding = mixed",
        "mixed seeding, which a scenario file can choose",
    ),
    ("[Random] settings", "streams and coupling"),
    ("[Random] ", ""),
    ("same SimulationSeed", "same seed"),
    // What a run keeps
    (
        "ToDb = yes and the same attributes under [Microdata]",
        "the same attributes ticked under Microdata",
    ),
    (
        "ToDb = yes and a list of attributes under [Microdata]",
        "some attributes ticked under Microdata",
    ),
    ("under [Microdata]", "under Microdata"),
    ("[Microdata] ", "Microdata of "),
    ("with [Tables] Suppress", "in a scenario file"),
    ("[Checkpoint] From", "Branch from"),
    ("[Checkpoint] SaveAt =", "a checkpoint at"),
    // Reports
    (".Scale = ", " multiplied by "),
    ("; export --pooled gives the ratio of their sums", ""),
    ("; --format csv lists all", ""),
    ("; --format csv gives all", ""),
    ("; --format json has them all", ""),
    (" (--first-differences FILE lists them all)", ""),
    (" (--table NAME)", ""),
    (" (--precision)", ""),
    (" (--willingness)", ""),
    (" (--group-at)", ""),
    ("`explain` shows", "The view Why shows"),
    ("under [Uncertainty]", "in a scenario file"),
    ("the same [Uncertainty]", "the same uncertain parameters"),
    ("--entity gives", "an entity's two lives show"),
    (
        "Name cells with --cell 'Table.measure[item,…]'",
        "Choose cells above",
    ),
    ("with --cell 'Table.measure[item,…]'", "above"),
    (
        " Leave it out with --on.",
        " Runs that do not record it are easier to compare.",
    ),
    (" with --kind", ""),
    (" with --entity", ""),
    (" with --at", ""),
    // Imported runs
    (
        ", or import with --key",
        ", or name another attribute when you import the run",
    ),
    (
        ", or import with --time",
        ", or name another attribute when you import the run",
    ),
    ("import with --key.", "name it when you import them."),
    (" with --time", ""),
    (" `verify --against` checks a port.", ""),
    // Stored runs
    (" with `run --replace`", ""),
    ("`merge` or `run --resume` adds", "finishing it adds"),
    (
        "`run --resume` finishes it",
        "it can be finished from its own page",
    ),
    ("`run --resume`", "finishing it"),
    ("; the same command with --resume does the rest", ""),
    ("; `verify --replay` shows whether they do", ""),
    (
        "choose another [OpenM] RunName, or pass --replace",
        "choose another name",
    ),
    ("choose another OpenM.RunName", "choose another"),
    ("use another RunName or --db", "choose another name"),
    (", or name another file with --db", ""),
    (", or give each job a --db of its own and `merge` them", ""),
    ("; give each job a --db of its own and `merge` them", ""),
    (
        "; to avoid that, give each job a --db of its own and `merge` them",
        "",
    ),
    ("name another file with --db", "serve another database"),
    ("; ask for fewer with --threads", ""),
];

/// What follows this is a command for a terminal.
const COMMAND_FOLLOWS: &str = "; to run it alone";

pub(crate) fn plainly(message: &str) -> String {
    let line = |line: &str| {
        let line = line.split(COMMAND_FOLLOWS).next().unwrap_or_default();
        let replace = |line: String, &(ours, theirs): &(&str, &str)| match line.contains(ours) {
            true => line.replace(ours, theirs),
            false => line,
        };
        PHRASES.iter().fold(line.to_owned(), replace)
    };
    Vec::from_iter(message.lines().map(line)).join("\n")
}

/// The same for an error, as a sentence. One that starts with a file's name keeps its letter case.
pub(crate) fn sentence(message: &str) -> String {
    let mut sentence = plainly(message).trim_end_matches('.').to_owned() + ".";
    let first_word = sentence.split(' ').next().unwrap_or_default();
    if first_word.starts_with(char::is_alphabetic)
        && first_word.bytes().all(|b| b.is_ascii_lowercase())
    {
        sentence[..1].make_ascii_uppercase();
    }
    sentence
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    /// The sources of the messages that can reach a page.
    const SOURCES: [&str; 10] = [
        "engine/src",
        "models",
        "reports/src",
        "store/src",
        "src/planning/branch.rs",
        "src/planning/budget.rs",
        "src/runner.rs",
        "src/storing.rs",
        "src/workers/worker.rs",
        "input/src/scenario/labels.rs",
    ];
    /// No page shows an audit, imports or verifies, writes a report's folder, or asks for the part on tables.
    const UNSEEN: [&str; 7] = [
        "agreement",
        "audit",
        "html.rs",
        "openmpp/error.rs",
        "openmpp/rows.rs",
        "report/tables.rs",
        "tests",
    ];

    /// The lines that are not comments, with each string joined up.
    fn lines(path: &Path, found: &mut Vec<String>) {
        let name = path.to_string_lossy().replace('\\', "/");
        let name = name.rsplit("/../").next().unwrap();
        if UNSEEN.iter().any(|part| name.contains(part)) {
            return;
        }
        if path.is_dir() {
            let entries = fs::read_dir(path).unwrap();
            entries.for_each(|entry| lines(&entry.unwrap().path(), found));
        } else if name.ends_with(".rs") {
            let source = fs::read_to_string(path).unwrap();
            let code = source.lines().map(str::trim);
            let code = Vec::from_iter(code.filter(|line| !line.starts_with("//")));
            found.extend(
                code.join("\n")
                    .replace("\\\n", "")
                    .lines()
                    .map(String::from),
            );
        }
    }

    #[test]
    fn no_flag_or_key_is_left_in_a_message_and_no_phrase_is_out_of_date() {
        let (root, mut all) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), Vec::new());
        SOURCES
            .iter()
            .for_each(|source| lines(&root.join(source), &mut all));
        let sections = [
            "OpenM",
            "Random",
            "Microdata",
            "Checkpoint",
            "Tables",
            "Uncertainty",
        ];
        let has_flag = |line: &str| {
            let mut after = line.split("--").skip(1);
            after.any(|rest| rest.starts_with(|letter: char| letter.is_ascii_lowercase()))
        };
        let is_for_terminal = |line: &String| {
            has_flag(line)
                || sections
                    .iter()
                    .any(|name| line.contains(&format!("[{name}]")))
        };
        let messages = all.iter().filter(|line| is_for_terminal(line));
        let left = messages.map(|line| plainly(line)).filter(is_for_terminal);
        // The code that takes the section off a setting's name is no message.
        let left = Vec::from_iter(left.filter(|line| !line.contains("trim_start_matches")));
        assert_eq!(left, [""; 0]);

        let is_used = |phrase: &str| {
            all.iter()
                .any(|line| line.contains(phrase.trim_end_matches(" = ")))
        };
        let unused = PHRASES.iter().filter(|(phrase, _)| !is_used(phrase));
        assert_eq!(Vec::from_iter(unused), [&("", ""); 0]);
    }
}
