//! Stored runs that are whole but wrong, as a fault in twinsim or a change to a model leaves them.

use std::fs;

use crate::support::{DATABASE, Printed, Sandbox};

/// Changes the members of a copy of the database with SQL. Merging it into a new file then gives
/// them matching checksums, and the tables that follow from their sums.
pub(crate) fn forged(original: &Sandbox, change: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("forged.sqlite", fs::read(original.path(DATABASE)).unwrap());
    let connection = sandbox.open("forged.sqlite");
    connection.execute_batch(change).unwrap();
    assert!(connection.total_changes() > 0, "{change}");
    let without_checksums = "DELETE FROM twinsim_checksum WHERE owner < 0;
        UPDATE twinsim_upgrade SET last_member = (SELECT max(id) FROM twinsim_member)";
    connection.execute_batch(without_checksums).unwrap();
    drop(connection);
    sandbox.ok(&["merge", "forged.sqlite"]);
    sandbox
}

/// SQL that gives one table's first raw sum this value, in the member with this id.
pub(crate) fn first_sum(table: &str, member_id: u32, value: f64) -> String {
    let hex = format!("{:016x}", value.to_bits().swap_bytes());
    format!(
        "UPDATE twinsim_sums SET sums = unhex('{hex}' || substr(hex(sums), 17))
         WHERE name = '{table}' AND member_id = {member_id};"
    )
}

/// SQL that has this program make every member.
pub(crate) fn made_by(program: &str) -> String {
    format!("UPDATE twinsim_origin SET program = '{program}';")
}

/// The exit code of `verify` with these arguments, and its JSON on the first run.
pub(crate) fn verified(sandbox: &Sandbox, arguments: &str) -> (i32, serde_json::Value) {
    let mut command = sandbox.command(&["verify", "--format", "json"]);
    let output = command.args(arguments.split(' ')).output().unwrap();
    let code = output.status.code().unwrap();
    (code, Printed::from(output).json()["runs"][0].clone())
}

/// The message in such JSON.
pub(crate) fn message(finding: &serde_json::Value) -> &str {
    finding["message"].as_str().unwrap()
}
