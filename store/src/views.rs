//! The views through which users read microdata and tables.
//!
//! A view is the union of one query for each layout of its subject, matched by column name.

use std::collections::BTreeMap;

use rusqlite::{Connection, OptionalExtension};
use twinsim_engine::run::{AttributeSource, CategoryKind, ValueType};

use crate::error::Fallible;
use crate::layout::{Layout, MicrodataLayout, RecordedAttribute, TableLayout};
use crate::names::DistinctNames;
use crate::records::{AT_END, PLAIN_REASONS, Sort};
use crate::runs::json;

/// SQLite takes at most 500 queries in one union.
const MOST_IN_UNION: usize = 200;

/// A column of a view. Our own keep their names where a model's are the same.
#[derive(Clone, PartialEq)]
enum Column {
    Ours(&'static str),
    Models(String),
    /// One of ours that came with format 2. It goes last, and gives way to a model's name.
    Added(&'static str),
}

/// One query of a union.
struct Arm {
    columns: Vec<(Column, String)>,
    from: String,
}

/// Makes every view of microdata and tables fit the runs that are stored now.
pub(crate) fn refresh(connection: &Connection) -> Fallible {
    let has_rows = |table: &str| {
        Ok(connection
            .prepare(&format!("SELECT 1 FROM {table}"))?
            .exists([])?)
    };
    for (name, sql) in outdated(connection, &has_rows)? {
        connection.execute(&format!("DROP VIEW IF EXISTS {}", identifier(&name)), [])?;
        connection.execute(&sql, [])?;
    }
    Ok(())
}

/// The views that damage, or a user, has changed.
pub(crate) fn altered(connection: &Connection) -> Fallible<Vec<String>> {
    let model = Connection::open_in_memory()?;
    crate::format::upgrade(&model, 0)?;
    let mut fixed = model.prepare("SELECT name, sql FROM sqlite_schema WHERE type = 'view'")?;
    // Unfinished runs add and remove rows without a change to the views.
    let is_shown = "SELECT 1 FROM sqlite_schema WHERE type = 'view' AND instr(sql, ? || ' ')";
    let mut altered = outdated(connection, &|table| {
        Ok(connection.prepare_cached(is_shown)?.exists([table])?)
    })?;
    for view in fixed.query_map([], |row| row.try_into())? {
        let view = view?;
        if !is_stored(connection, &view)? {
            altered.push(view);
        }
    }
    Ok(altered.into_iter().map(|(name, _)| name).collect())
}

fn is_stored(connection: &Connection, (name, sql): &(String, String)) -> Fallible<bool> {
    let mut query =
        connection.prepare_cached("SELECT 1 FROM sqlite_schema WHERE name = ? AND sql = ?")?;
    Ok(query.exists((name, sql))?)
}

/// The name and the right definition of each view that has another or none.
fn outdated(
    connection: &Connection,
    has_rows: &dyn Fn(&str) -> Fallible<bool>,
) -> Fallible<Vec<(String, String)>> {
    let mut views: Vec<(&str, String, Vec<Arm>)> = Vec::new();
    for (entity, layouts) in layouts_by_subject::<MicrodataLayout>(connection)? {
        let mut arms = Vec::new();
        for (id, layout) in &layouts {
            arms.push(microdata_arm(*id, layout, Sort::Spells));
            if has_rows(&Sort::Rows.table(*id))? {
                arms.push(microdata_arm(*id, layout, Sort::Rows));
            }
        }
        if has_rows("twinsim_text_id")? {
            let id = "(SELECT t.id FROM twinsim_text_id AS t WHERE t.entity_key = r.entity_key)";
            arms.iter_mut()
                .for_each(|arm| arm.columns.push((Column::Added("id"), id.into())));
        }
        views.push(("microdata", entity, arms));
    }
    // A model's own names are claimed before those that we derive from them.
    let tables = layouts_by_subject::<TableLayout>(connection)?;
    for holds in [VALUES, ERRORS, ESTIMATES] {
        for (table, layouts) in &tables {
            let arms = layouts.iter().map(|(id, l)| table_arm(*id, l, holds));
            views.push((holds, table.clone(), arms.collect()));
        }
    }
    let (mut outdated, mut names) = (Vec::new(), None);
    for (holds, subject, arms) in views {
        let name = view_name(connection, holds, &subject, &mut names)?;
        let sql = format!("CREATE VIEW {} AS\n{}", identifier(&name), union(&arms));
        let view = (name, sql);
        if !is_stored(connection, &view)? {
            outdated.push(view);
        }
    }
    Ok(outdated)
}

/// The layouts in use. A subject whose runs are all deleted keeps its last, and so its view.
pub(crate) fn layouts_by_subject<L: Layout>(
    connection: &Connection,
) -> Fallible<BTreeMap<String, Vec<(i64, L)>>> {
    let mut query = connection.prepare_cached(
        "SELECT id, subject, columns, EXISTS (SELECT 1 FROM twinsim_output WHERE layout_id = id)
         FROM twinsim_layout WHERE sort = ? ORDER BY 4 DESC, id DESC",
    )?;
    let mut rows = query.query([L::SORT])?;
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    while let Some(row) = rows.next()? {
        // One that is damaged must not stop other runs from being stored.
        let (Ok(subject), Ok(layout)) = (row.get(1), json(row, 2)) else {
            continue;
        };
        let layouts = subjects.entry(subject).or_default();
        if layouts.is_empty() || row.get(3)? {
            layouts.insert(0, (row.get(0)?, layout));
        }
    }
    Ok(subjects)
}

const VALUES: &str = "table";
const ERRORS: &str = "standard errors";
const ESTIMATES: &str = "members";

/// `names` are read when the first new view needs one.
fn view_name(
    connection: &Connection,
    holds: &str,
    subject: &str,
    names: &mut Option<DistinctNames>,
) -> Fallible<String> {
    let sql = "SELECT name FROM twinsim_view WHERE holds = ? AND subject = ?";
    let mut known = connection.prepare_cached(sql)?;
    let known = known.query_row((holds, subject), |row| row.get(0));
    if let Some(name) = known.optional()? {
        return Ok(name);
    }
    let mut wanted = match holds {
        ERRORS => format!("{subject}_se"),
        ESTIMATES => format!("{subject}_members"),
        _ => subject.to_owned(),
    };
    let lower = wanted.to_ascii_lowercase();
    if lower.starts_with("twinsim_") || lower.starts_with("sqlite_") {
        wanted.insert_str(0, "model_");
    }
    let name = match names {
        Some(names) => names.claim(&wanted),
        None => names.insert(free_names(connection)?).claim(&wanted),
    };
    let sql = "INSERT INTO twinsim_view VALUES (?, ?, ?)";
    connection
        .prepare_cached(sql)?
        .execute((holds, subject, &name))?;
    Ok(name)
}

fn free_names(connection: &Connection) -> Fallible<DistinctNames> {
    let sql = "SELECT name FROM sqlite_schema UNION SELECT name FROM twinsim_view";
    let mut taken = connection.prepare(sql)?;
    let taken = taken.query_map([], |row| row.get(0))?;
    Ok(DistinctNames::besides(
        taken.collect::<Result<Vec<String>, _>>()?,
    ))
}

fn union(arms: &[Arm]) -> String {
    let mut columns: Vec<&Column> = Vec::new();
    for (column, _) in arms.iter().flat_map(|arm| &arm.columns) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns.sort_by_key(|column| matches!(column, Column::Added(_)));
    let mut names = DistinctNames::besides(columns.iter().filter_map(|column| match column {
        Column::Ours(name) => Some(*name),
        _ => None,
    }));
    let names: Vec<String> = (columns.iter())
        .map(|column| match column {
            Column::Ours(name) => (*name).to_owned(),
            Column::Models(name) => identifier(&names.claim(name)),
            Column::Added(name) => identifier(&names.claim(name)),
        })
        .collect();
    let body = |arm: &Arm| {
        let values = columns.iter().zip(&names).map(|(&column, name)| {
            let own = arm.columns.iter().find(|(own, _)| own == column);
            format!("{} AS {name}", own.map_or("NULL", |(_, value)| value))
        });
        format!("{}\n{}", values.collect::<Vec<_>>().join(", "), arm.from)
    };
    let mut queries: Vec<String> = arms.iter().map(|a| format!("SELECT {}", body(a))).collect();
    if queries.len() > MOST_IN_UNION {
        let groups = queries.chunks(MOST_IN_UNION);
        let nested = |group: &[String]| format!("SELECT * FROM ({})", group.join("\nUNION ALL "));
        queries = groups.map(nested).collect();
    }
    // An empty DISTINCT query keeps SQLite from merging the view into a join, where it would pair
    // every row with every spell. It filters each side first, and indexes what is left.
    let empty = arms.first().map(body);
    queries.extend(empty.map(|body| format!("SELECT DISTINCT {body} AND 0")));
    queries.join("\nUNION ALL ")
}

fn microdata_arm(id: i64, layout: &MicrodataLayout, sort: Sort) -> Arm {
    let mut columns = vec![
        (Column::Ours("run_name"), "run.name".to_owned()),
        (Column::Ours("member"), "m.member".to_owned()),
        (Column::Ours("entity_key"), "r.entity_key".to_owned()),
    ];
    let mut carried = 0..;
    for attribute in &layout.attributes {
        let value = match (attribute.source, sort) {
            (AttributeSource::Time, _) => "time".to_owned(),
            (AttributeSource::Age, _) => "CAST(time - birth AS REAL)".to_owned(),
            (AttributeSource::ReportTime, Sort::Spells) => "report_time".to_owned(),
            // Not every SQLite has floor().
            (AttributeSource::ReportTime, Sort::Rows) => {
                "CAST(CAST(time AS INTEGER) - (time < CAST(time AS INTEGER)) AS INTEGER)".to_owned()
            }
            _ => shown(attribute, carried.next().unwrap_or_default()),
        };
        columns.push((Column::Models(attribute.name.clone()), value));
    }
    let snapshots = match sort {
        Sort::Spells => format!(
            " CROSS JOIN twinsim_snapshot AS s ON s.member_id = m.id AND s.layout_id = {id} \
             AND s.number BETWEEN r.first AND r.last"
        ),
        Sort::Rows => {
            let plain = PLAIN_REASONS.iter().map(|(_, name)| *name);
            let reasons = plain.chain(layout.events.iter().map(String::as_str));
            columns.push((Column::Ours("event"), labelled("abs(reason)", reasons)));
            let known = "EXISTS (SELECT 1 FROM twinsim_origin WHERE member_id = m.id)";
            let at_end = format!(
                "CAST(CASE WHEN reason <> 1 OR {known} THEN reason = {AT_END} END AS INTEGER)"
            );
            columns.push((Column::Added("at_end"), at_end));
            String::new()
        }
    };
    let from = format!(
        "FROM twinsim_run AS run CROSS JOIN twinsim_member AS m ON m.run_id = run.id \
         CROSS JOIN {} AS r ON r.member_id = m.id{snapshots} \
         WHERE run.status = 'complete' AND run.keeps_microdata",
        sort.table(id)
    );
    Arm { columns, from }
}

/// How carried value number `n` is shown.
fn shown(attribute: &RecordedAttribute, n: usize) -> String {
    let column = format!("v{n}");
    let ValueType::Category(items) = &attribute.value_type else {
        return column;
    };
    match items.kind {
        CategoryKind::Range { first } => format!("CAST({column} + {first} AS INTEGER)"),
        _ => labelled(&column, items.labels.iter().map(String::as_str)),
    }
}

fn labelled<'a>(column: &str, labels: impl Iterator<Item = &'a str>) -> String {
    let cases = labels.enumerate();
    let cases: String = cases
        .map(|(n, label)| format!(" WHEN {n} THEN '{}'", label.replace('\'', "''")))
        .collect();
    format!("CAST(CASE {column}{cases} END AS TEXT)")
}

fn table_arm(id: i64, layout: &TableLayout, holds: &str) -> Arm {
    let mut columns = vec![(Column::Ours("run_name"), "run.name".to_owned())];
    let mut from =
        format!("FROM twinsim_run AS run CROSS JOIN twinsim_cells_{id} AS c ON c.run_id = run.id");
    let prefix = match holds {
        VALUES => "c.m",
        ERRORS => "c.se",
        _ => {
            columns.push((Column::Ours("member"), "e.member".to_owned()));
            from = format!(
                "FROM twinsim_run AS run CROSS JOIN twinsim_estimates_{id} AS e \
                 ON e.run_id = run.id CROSS JOIN twinsim_cells_{id} AS c \
                 ON c.run_id = run.id AND c.cell = e.cell"
            );
            "e.m"
        }
    };
    // A dimension and a measure of one name are two columns.
    let mut names = DistinctNames::default();
    let mut add = |name: &str, value| columns.push((Column::Models(names.claim(name)), value));
    for (n, (name, _)) in layout.dimensions.iter().enumerate() {
        add(name, format!("d{n}"));
    }
    for (n, name) in layout.measures.iter().enumerate() {
        add(name, format!("{prefix}{n}"));
    }
    from += " WHERE run.status = 'complete'";
    Arm { columns, from }
}

pub(crate) fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
