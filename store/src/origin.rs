//! Which program made each member, and what a run has to warn of.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::sync::OnceLock;

use rusqlite::Connection;
use twinsim_engine::run::{TableResult, Warning};
use twinsim_random::crc64_continue;

use crate::error::Fallible;
use crate::names::member_ranges;
use crate::runs::json;
use crate::{Database, Result, StoredRun, VERSION};

/// Names this program by its version of twinsim and a checksum of its file, which also changes
/// with the code of a modeller's own model.
pub fn program() -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    let checksum = || -> io::Result<u64> {
        // On Linux this is still the running program after a new build has taken its name.
        let file =
            File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))?;
        let (mut file, mut sum) = (BufReader::with_capacity(1 << 16, file), 0);
        while let bytes @ [_, ..] = file.fill_buf()? {
            sum = crc64_continue(sum, bytes);
            let read = bytes.len();
            file.consume(read);
        }
        Ok(sum)
    };
    NAME.get_or_init(|| match checksum() {
        Ok(sum) => format!("twinsim {VERSION}, build {:08x}", sum as u32),
        Err(_) => format!("twinsim {VERSION}"),
    })
}

impl Database {
    /// The program that made each stored member. Format 1 did not keep it.
    pub fn programs(&self, run: &StoredRun) -> Result<BTreeMap<u32, Option<String>>> {
        self.read(run, |connection| programs(connection, run))
    }
}

fn programs(connection: &Connection, run: &StoredRun) -> Fallible<BTreeMap<u32, Option<String>>> {
    let mut query = connection.prepare_cached(
        "SELECT member, program FROM twinsim_member LEFT JOIN twinsim_origin ON member_id = id
         WHERE run_id = ? AND finished",
    )?;
    let found = query.query_map([run.id()], |row| row.try_into())?;
    Ok(found.collect::<Result<_, _>>()?)
}

/// Says so if the members of a run were made by more than one program.
pub(crate) fn mixture(connection: &Connection, run: &StoredRun) -> Fallible<Option<String>> {
    let mut makers = BTreeMap::<_, Vec<u32>>::new();
    for (member, program) in programs(connection, run)? {
        // Only the first release wrote format 1.
        makers
            .entry(program.unwrap_or_else(|| "twinsim 0.1.0".into()))
            .or_default()
            .push(member);
    }
    let each = makers
        .iter()
        .map(|(program, members)| format!("{} by {program}", member_ranges(members)));
    Ok((makers.len() > 1).then(|| {
        let each = each.collect::<Vec<_>>().join("; ");
        format!("its members were made by different programs, whose results may differ ({each}); `verify --replay` shows whether they do")
    }))
}

/// Gathers the warnings of a run's members, and the notes on its tables.
pub(crate) fn store_warnings(
    connection: &Connection,
    run: &StoredRun,
    tables: &[TableResult],
    of_whole: &[String],
) -> Fallible {
    let mut query = connection.prepare_cached(
        "SELECT warnings FROM twinsim_member JOIN twinsim_origin ON member_id = id
         WHERE run_id = ? AND finished ORDER BY member",
    )?;
    let of_members: Vec<Vec<Warning>> = query
        .query_and_then([run.id()], |row| json(row, 0))?
        .collect::<Fallible<_>>()?;
    let warnings = Warning::combine(of_members.iter().flatten());
    let warnings = warnings
        .iter()
        .map(ToString::to_string)
        .chain(of_whole.iter().cloned())
        .chain(mixture(connection, run)?);
    let notes = tables.iter().flat_map(|table| {
        (table.measures.iter()).filter_map(|measure| {
            Some((
                Some(&table.name),
                Some(&measure.name),
                measure.note.clone()?,
            ))
        })
    });
    let all = warnings.map(|message| (None, None, message)).chain(notes);
    for (position, (table, measure, message)) in (0..).zip(all) {
        let sql = "INSERT INTO twinsim_warning VALUES (?, ?, ?, ?, ?)";
        connection.execute(sql, (run.id(), position, table, measure, message))?;
    }
    Ok(())
}
