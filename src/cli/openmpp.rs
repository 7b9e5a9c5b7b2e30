//! OpenM++'s command line, rewritten as ours.

use std::ffi::{OsStr, OsString};

/// Rewrites `twinsim -ini a.ini -Parameter.X 2` as `twinsim run --set=Parameter.X=2 a.ini`.
///
/// `args` starts with the program's name. Both styles may be mixed, and a command line without
/// OpenM++'s flags comes back unchanged.
pub(super) fn translate(args: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut args = args.into_iter().peekable();
    let mut ours: Vec<OsString> = args.next().into_iter().collect();
    let (mut ini, mut database) = (None, None);
    let (mut rewritten, mut after_our_flag) = (false, false);
    let mut command: Option<OsString> = None;
    let mut rest = Vec::new();

    while let Some(arg) = args.next() {
        if arg == "--" {
            rest.push(arg);
            rest.extend(args.by_ref());
            break;
        }
        let running = command.as_ref().is_none_or(|name| name == "run");
        let key = key_of(&arg).filter(|key| running || key.eq_ignore_ascii_case(DATABASE));
        let Some(key) = key else {
            if command.is_none() && !after_our_flag && !is_flag(&arg) {
                command = Some(arg.clone());
            }
            after_our_flag = TAKE_A_VALUE.iter().any(|flag| arg == *flag);
            ours.push(arg);
            continue;
        };
        rewritten = true;
        after_our_flag = false;
        let (key, value) = match key.split_once('=') {
            Some((key, value)) => (key, Some(value.into())),
            None => (key.as_str(), args.next_if(|next| !is_flag(next))),
        };
        match value {
            Some(path) if key.eq_ignore_ascii_case(INI_FILE) => ini = Some(path),
            Some(path) if key.eq_ignore_ascii_case(DATABASE) => database = Some(path),
            value => ours.push(joined(&format!("--set={key}="), value.unwrap_or_default())),
        }
    }

    if rewritten && command.is_none() {
        ours.insert(1, "run".into());
    }
    ours.extend(database.map(|path| joined("--db=", path)));
    ours.extend(ini);
    ours.extend(rest);
    ours
}

const INI_FILE: &str = "OpenM.IniFile";
const DATABASE: &str = "OpenM.Sqlite";

/// Our own flags whose value must not be taken for the name of a command.
const TAKE_A_VALUE: [&str; 5] = ["--db", "--set", "--threads", "--members", "--format"];

const SHORT_FORMS: [(&str, &str); 4] = [
    ("ini", INI_FILE),
    ("db", DATABASE),
    ("p", "OpenM.ParamDir"),
    ("s", "OpenM.SetName"),
];

/// The `Section.Key` that an argument names, if it has the form of OpenM++'s flags: `-Word`.
fn key_of(arg: &OsStr) -> Option<String> {
    let name = arg.to_str()?.strip_prefix('-')?;
    let mut short_forms = SHORT_FORMS.iter();
    match short_forms.find(|(short, _)| name.eq_ignore_ascii_case(short)) {
        Some((_, key)) => Some((*key).to_owned()),
        None => (name.starts_with(char::is_alphabetic) && name.len() > 1).then(|| name.into()),
    }
}

/// A negative number is a value, though OpenM++ takes it for a flag.
fn is_flag(arg: &OsStr) -> bool {
    matches!(arg.as_encoded_bytes(), [b'-', next, ..] if !next.is_ascii_digit() && *next != b'.')
}

fn joined(prefix: &str, value: OsString) -> OsString {
    let mut arg = OsString::from(prefix);
    arg.push(value);
    arg
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(line: &str) -> String {
        let args = translate(format!("twinsim {line}").split(' ').map(OsString::from));
        args[1..].join(" ".as_ref()).into_string().unwrap()
    }

    #[test]
    fn openmpp_flags_become_a_run() {
        for (theirs, ours) in [
            (
                "-INI a.ini -ini b.ini -p in -db x",
                "run --set=OpenM.ParamDir=in --db=x b.ini",
            ),
            (
                "-Parameter.X -1.5 -Parameter.Y -.5",
                "run --set=Parameter.X=-1.5 --set=Parameter.Y=-.5",
            ),
            (
                "-Microdata.ToDb -A.b=c --replace",
                "run --set=Microdata.ToDb= --set=A.b=c --replace",
            ),
            (
                "--db x -OpenM.RunName run",
                "run --db x --set=OpenM.RunName=run",
            ),
            (
                "run a.ini -A.b c -- -d.ini",
                "run a.ini --set=A.b=c -- -d.ini",
            ),
            ("runs -db x", "runs --db=x"),
        ] {
            assert_eq!(translated(theirs), ours);
        }
    }

    #[test]
    fn our_own_command_lines_are_left_alone() {
        for line in [
            "-h",
            "--version",
            "run a.ini --set A.b=-1",
            "--db x export -a.b --table T",
        ] {
            assert_eq!(translated(line), line);
        }
    }
}
