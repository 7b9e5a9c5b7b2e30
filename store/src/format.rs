//! The formats of the file, and the way from each to the newest.

use std::path::Path;

use rusqlite::Connection;

use crate::error::Fallible;
use crate::{FORMAT_VERSION, StoreError, views};

/// "twin", in the header of every database of ours.
const APPLICATION_ID: i32 = 0x7477_696e;

const TABLES_OF_2: &str = include_str!("format2.sql");

/// The file's format, or 0 if it has yet to get its tables. Refuses one that we must not touch.
pub(crate) fn of(connection: &Connection, path: &Path) -> Fallible<i32> {
    // Another process may be making the tables just now.
    let _one_state = connection
        .is_autocommit()
        .then(|| connection.unchecked_transaction())
        .transpose()?;
    let number = |pragma| connection.pragma_query_value(None, pragma, |row| row.get(0));
    let has = |condition: &str| {
        let sql = format!("SELECT 1 FROM main.sqlite_schema WHERE {condition}");
        connection.prepare(&sql)?.exists([])
    };
    let path = path.to_owned();
    match (number("application_id")?, number("user_version")?) {
        (0, 0) if !has("true")? => Ok(0),
        (0, 0) if has("name = 'id_lst'")? => Err(StoreError::OfOpenMpp { path }.into()),
        (APPLICATION_ID, found @ 1..=FORMAT_VERSION) => Ok(found),
        (APPLICATION_ID, found @ 1..) => Err(StoreError::Newer { path, found }.into()),
        _ => Err(StoreError::NotOurs { path }.into()),
    }
}

/// Brings a file to the newest format. The caller's transaction makes that one step.
pub(crate) fn upgrade(connection: &Connection, from: i32) -> Fallible {
    if from < 1 {
        connection.execute_batch(include_str!("format1.sql"))?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    }
    if from < 2 {
        connection.execute_batch(TABLES_OF_2)?;
        connection.execute_batch(include_str!("format2_views.sql"))?;
        views::refresh(connection)?;
        connection.pragma_update(None, "user_version", FORMAT_VERSION)?;
    }
    Ok(())
}

/// Lets the queries of the newest format run on a file of format 1, which stays as it is.
pub(crate) fn add_stand_ins(connection: &Connection) -> Fallible {
    connection.pragma_update(None, "temp_store", "MEMORY")?;
    connection.execute_batch(&TABLES_OF_2.replace("CREATE TABLE", "CREATE TEMP TABLE"))?;
    let all_unchecked = "INSERT INTO twinsim_upgrade VALUES (?1, ?1)";
    Ok(connection.execute(all_unchecked, [i64::MAX]).map(drop)?)
}

/// For when another process has upgraded the file.
pub(crate) fn drop_stand_ins(connection: &Connection) -> Fallible {
    let made = TABLES_OF_2.split("CREATE TABLE ").skip(1);
    connection.pragma_update(None, "query_only", false)?;
    for table in made.filter_map(|rest| rest.split(' ').next()) {
        connection.execute(&format!("DROP TABLE temp.{table}"), [])?;
    }
    Ok(connection.pragma_update(None, "query_only", true)?)
}
