//! `describe`: what a model declares.

mod json;

use std::io::Write;

use anyhow::{Result, anyhow};
use twinsim_engine::run::{
    Categories, CategoryKind, Column, EntitySchema, ParameterSchema, Schema, Shape, ValueType,
};
use twinsim_input::choose;
use twinsim_reports::document::Document;
use twinsim_reports::text::{Table, summary};
use twinsim_store::StoredRun;

use crate::context::{Context, TextOrJson};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The model [default: the one that a scenario gets when it names none]
    model: Option<String>,
    /// Show what this stored run's model declared, be it imported or changed since
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    run: Option<String>,
    /// How to print the description
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    if let Some(name) = &args.run {
        let run = context.database()?.run(name)?;
        return args.print(&run.schema, run.imported.is_some(), context);
    }
    let models = context.models();
    let known = models.iter().map(|model| model.schema().name.as_str());
    let name = args
        .model
        .as_deref()
        .or(known.clone().next())
        .unwrap_or_default();
    match choose("model", name, known.clone()) {
        Ok(position) => args.print(models[position].schema(), false, context)?,
        Err(cause) => {
            let run = latest_import(name, context).ok_or_else(|| anyhow!(cause))?;
            args.print(&run.schema, true, context)?;
        }
    }
    if args.model.is_none() && models.len() > 1 {
        let others = known.skip(1).collect::<Vec<_>>().join(", ");
        context.note(format!("name one of the other models to see it: {others}"));
    }
    Ok(())
}

/// Of a model that the program lacks, the database may have runs that OpenM++ made.
fn latest_import(model: &str, context: &Context) -> Option<StoredRun> {
    let database = context.database().ok()?;
    let mut runs = database.runs().ok()?.into_iter().rev();
    let run = runs.find(|run| run.is_imported() && run.model.eq_ignore_ascii_case(model))?;
    database.load(&run).ok()
}

impl Args {
    fn print(&self, schema: &Schema, is_imported: bool, context: &Context) -> Result<()> {
        match self.format {
            TextOrJson::Json => context.print_json(&json::to_json(schema, is_imported)),
            TextOrJson::Text => Ok(write!(
                context.stdout(),
                "{}",
                to_document(schema, is_imported)
            )?),
        }
    }
}

fn to_document(schema: &Schema, is_imported: bool) -> Document {
    let mut page = Document::new();
    page.heading(&schema.name);
    if !schema.description.is_empty() {
        page.paragraph(summary(&schema.description));
    }
    let sort = match schema.case_based {
        true => "case-based",
        false => "time-based",
    };
    page.paragraph(match is_imported {
        true => format!(
            "It is {sort}, and known only from a run that OpenM++ made. --format json has its notes \
             in full."
        ),
        false => format!(
            "It is {sort}. Unless a scenario says otherwise, its streams are {} and its seeding is {}.",
            schema.default_streams, schema.default_seeding
        ),
    });

    for (title, group) in groups("Parameters", &schema.parameters, |parameter| {
        &parameter.group
    }) {
        add_table(
            &mut page,
            &title,
            ["Name", "Type", "Range", "Default", "Description"],
            group.into_iter().flat_map(parameter_rows),
        );
    }
    let computed = schema
        .computed
        .iter()
        .flat_map(parameter_rows)
        .map(|[name, sort, _, _, about]| [name, sort, about]);
    add_table(
        &mut page,
        "Computed from the parameters",
        ["Name", "Type", "Description"],
        computed,
    );
    for kind in &schema.entities {
        add_entity(&mut page, schema, kind);
    }
    let events = schema.events.iter().map(|event| {
        let entity = schema.entities[event.entity].name.clone();
        [
            event.name.clone(),
            entity,
            event.priority.to_string(),
            summary(&event.description),
        ]
    });
    add_table(
        &mut page,
        "Events",
        ["Name", "Entity", "Priority", "Description"],
        events,
    );
    let mut streams: Vec<_> = schema.streams.iter().collect();
    streams.sort_by_key(|stream| (stream.entity, stream.number));
    let streams = streams.into_iter().map(|stream| {
        let owner = stream
            .entity
            .map_or("always global", |kind| &schema.entities[kind].name);
        [
            stream.number.to_string(),
            stream.name.clone(),
            owner.into(),
            summary(&stream.description),
        ]
    });
    add_table(
        &mut page,
        "Random streams",
        ["Number", "Name", "Belongs to", "Description"],
        streams,
    );
    for (title, group) in groups("Tables", &schema.tables, |table| &table.group) {
        let rows = group.into_iter().map(|table| {
            let labelled = |columns: &[String]| {
                let each = columns.iter().map(|name| {
                    table
                        .labels
                        .get(name)
                        .map_or_else(|| name.clone(), |label| format!("{name} ({label})"))
                });
                each.collect::<Vec<_>>().join(", ")
            };
            [
                table.name.clone(),
                labelled(&table.dimensions),
                labelled(&table.measures),
                summary(&table.description),
            ]
        });
        add_table(
            &mut page,
            &title,
            ["Name", "Dimensions", "Measures", "Description"],
            rows,
        );
    }
    let types = category_types(schema).into_iter().map(|items| {
        match (items.kind, items.labels.as_slice()) {
            (CategoryKind::Range { .. }, [first, .., last]) => {
                [items.name.clone(), format!("{first} to {last}")]
            }
            (_, labels) => [items.name.clone(), labels.join(" ")],
        }
    });
    add_table(&mut page, "Types", ["Name", "Items"], types);
    let glossary = schema.glossary.iter();
    let glossary = glossary.map(|entry| [entry.name.clone(), summary(&entry.description)]);
    add_table(&mut page, "Other labels", ["Name", "Description"], glossary);
    page
}

/// The items of each group under a title, in the order in which the groups first appear.
fn groups<'a, T>(
    title: &str,
    items: &'a [T],
    group: fn(&T) -> &String,
) -> Vec<(String, Vec<&'a T>)> {
    let mut groups: Vec<(String, Vec<_>)> = Vec::new();
    for item in items {
        let title = if group(item).is_empty() {
            title.into()
        } else {
            format!("{title}: {}", group(item))
        };
        match groups.iter_mut().find(|(known, _)| *known == title) {
            Some((_, members)) => members.push(item),
            None => groups.push((title, vec![item])),
        }
    }
    groups
}

fn add_entity(page: &mut Document, schema: &Schema, kind: &EntitySchema) {
    let attributes = kind.attributes.iter().map(|attribute| {
        let internal = if attribute.internal {
            " (internal)"
        } else {
            ""
        };
        [
            format!("{}{internal}", attribute.name),
            attribute.value_type.to_string(),
            summary(&attribute.description),
        ]
    });
    add_table(
        page,
        &format!("Attributes of {}", kind.name),
        ["Name", "Type", "Description"],
        attributes,
    );
    let links = kind.links.iter().map(|link| {
        let target = format!(
            "{} {}",
            if link.many { "many" } else { "one" },
            schema.entities[link.target].name
        );
        [
            link.name.clone(),
            target,
            link.reverse.clone().unwrap_or_default(),
            summary(&link.description),
        ]
    });
    add_table(
        page,
        &format!("Links of {}", kind.name),
        ["Name", "To", "Reverse", "Description"],
        links,
    );
    let sets = kind
        .sets
        .iter()
        .map(|set| [set.name.clone(), summary(&set.description)]);
    add_table(
        page,
        &format!("Sets of {}", kind.name),
        ["Name", "Description"],
        sets,
    );
}

fn add_table<const N: usize>(
    page: &mut Document,
    title: &str,
    headers: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) {
    let mut table = Table::new().words(headers);
    rows.for_each(|row| table.row(row));
    if !table.is_empty() {
        page.subheading(title);
        page.table(table);
    }
}

const NO_DEFAULT: &str = "must be given";

/// A row for the parameter, and one for each column of its records.
fn parameter_rows(parameter: &ParameterSchema) -> Vec<[String; 5]> {
    let ParameterSchema { name, default, .. } = parameter;
    let about = summary(&parameter.description);
    match &parameter.shape {
        Shape::Cells {
            dimensions, cell, ..
        } => {
            let subscripts: String = dimensions
                .iter()
                .zip(parameter.shape.dimension_names())
                .map(|(items, name)| format!("[{name}: {}]", items.name))
                .collect();
            let default = match default.as_slice() {
                [] => NO_DEFAULT.into(),
                [value] => cell.value_type.format(*value),
                values => format!("{} values", values.len()),
            };
            vec![[
                format!("{name}{subscripts}"),
                cell.value_type.to_string(),
                range(cell),
                default,
                about,
            ]]
        }
        Shape::Records { columns } => {
            let default = match parameter.required {
                true => NO_DEFAULT.into(),
                false => format!("{} records", default.len() / columns.len()),
            };
            let fields = columns.iter().map(|column| {
                [
                    format!("  {}", column.name),
                    column.value_type.to_string(),
                    range(column),
                    column
                        .default
                        .map(|value| column.value_type.format(value))
                        .unwrap_or_default(),
                    String::new(),
                ]
            });
            let whole = [
                name.clone(),
                "CSV file".into(),
                String::new(),
                default,
                about,
            ];
            std::iter::once(whole).chain(fields).collect()
        }
    }
}

fn range(column: &Column) -> String {
    match (column.bounds.to_string(), column.unique) {
        _ if column.group => "a group's id".into(),
        (bounds, false) => bounds,
        (bounds, true) if bounds.is_empty() => "unique".into(),
        (bounds, true) => format!("unique, {bounds}"),
    }
}

/// The category types of parameters and attributes, each once.
fn category_types(schema: &Schema) -> Vec<&Categories> {
    let shapes = schema.parameters.iter().map(|parameter| &parameter.shape);
    let columns = shapes
        .clone()
        .flat_map(Shape::columns)
        .map(|column| &column.value_type);
    let attributes = schema.entities.iter().flat_map(|kind| &kind.attributes);
    let values = columns.chain(attributes.map(|attribute| &attribute.value_type));
    let of_values = values.filter_map(|value_type| match value_type {
        ValueType::Category(items) => Some(items),
        _ => None,
    });
    let mut types = Vec::new();
    for items in shapes.flat_map(Shape::dimensions).chain(of_values) {
        if !types.contains(&items) {
            types.push(items);
        }
    }
    types
}
