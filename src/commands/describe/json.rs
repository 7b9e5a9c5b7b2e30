//! A model's declarations as JSON, with names in place of the schema's positions.

use serde_json::{Value as Json, json};
use twinsim_engine::run::{Column, ParameterSchema, Schema, Shape, Value, ValueType};
use twinsim_reports::json::Typed;

use super::category_types;

pub(super) fn to_json(schema: &Schema, is_imported: bool) -> Json {
    let kind = |position: usize| &schema.entities[position].name;
    json!({
        "name": schema.name,
        "description": schema.description,
        "case_based": schema.case_based,
        "imported": is_imported,
        "default_streams": (!is_imported).then(|| schema.default_streams.to_string()),
        "default_seeding": (!is_imported).then_some(schema.default_seeding),
        "parameters": each(&schema.parameters, parameter_json),
        "entities": each(&schema.entities, |entity| json!({
            "name": entity.name,
            "description": entity.description,
            "attributes": each(&entity.attributes, |attribute| json!({
                "name": attribute.name,
                "description": attribute.description,
                "type": type_name(&attribute.value_type),
                "internal": attribute.internal,
            })),
            "links": each(&entity.links, |link| json!({
                "name": link.name,
                "description": link.description,
                "target": kind(link.target),
                "many": link.many,
                "reverse": link.reverse,
            })),
            "sets": entity.sets,
        })),
        "events": each(&schema.events, |event| json!({
            "name": event.name,
            "description": event.description,
            "entity": kind(event.entity),
            "priority": event.priority,
            "hazard": event.has_hazard,
        })),
        "streams": each(&schema.streams, |stream| json!({
            "name": stream.name,
            "description": stream.description,
            "number": stream.number,
            "entity": stream.entity.map(kind),
            "normal": stream.normal,
        })),
        "tables": each(&schema.tables, |table| json!({
            "name": table.name,
            "description": table.description,
            "entity": table.entity.map(kind),
            "dimensions": table.dimensions,
            "measures": table.measures,
            "group": table.group,
            "labels": table.labels,
        })),
        "types": each(&category_types(schema), |items| json!({ "name": items.name, "items": items.labels })),
        "glossary": schema.glossary,
    })
}

fn each<T>(items: &[T], to_json: impl Fn(&T) -> Json) -> Json {
    items.iter().map(to_json).collect()
}

fn parameter_json(parameter: &ParameterSchema) -> Json {
    let mut fields = match &parameter.shape {
        Shape::Cells {
            dimensions, cell, ..
        } => {
            let mut fields = column_json(cell);
            let default = each(&parameter.default, |&value| {
                value_json(&cell.value_type, value)
            });
            fields["default"] = if parameter.required {
                Json::Null
            } else if dimensions.is_empty() {
                default[0].clone()
            } else {
                default
            };
            fields["dimensions"] = each(dimensions, |items| json!(items.name));
            fields["dimension_names"] = json!(parameter.shape.dimension_names());
            fields
        }
        Shape::Records { columns } => json!({
            "type": "records",
            "columns": each(columns, column_json),
            "default_records": parameter.default.len() / columns.len(),
        }),
    };
    fields["required"] = json!(parameter.required);
    fields["group"] = json!(parameter.group);
    fields["name"] = json!(parameter.name);
    fields["description"] = json!(parameter.description);
    fields
}

fn column_json(column: &Column) -> Json {
    json!({
        "name": column.name,
        "type": type_name(&column.value_type),
        "min": column.bounds.min,
        "above": column.bounds.above,
        "max": column.bounds.max,
        "unique": column.unique,
        "groups_records": column.group,
    })
}

fn type_name(value_type: &ValueType) -> &str {
    match value_type {
        ValueType::Bool => "bool",
        ValueType::Integer => "integer",
        ValueType::Unsigned => "unsigned",
        ValueType::Float => "float",
        ValueType::Category(items) => &items.name,
    }
}

fn value_json(value_type: &ValueType, value: Value) -> Json {
    match value {
        // An item of a range is a label here too, as it is under `types`.
        Value::Category(_) => value_type.format(value).into(),
        _ => json!(Typed::from((value_type, value))),
    }
}
