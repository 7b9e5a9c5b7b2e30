//! A model's parameters, and `#[derive(Record)]`.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Expr, ItemStruct, Type};

use crate::field::{Field, report_unstorable, stand_in, typed};
use crate::mistakes::{first_only, report};
use crate::options::{Options, optional};
use crate::part::{Sort, Unit};

/// What a parameter's type and default turn into.
struct Form {
    /// The method, from after its name.
    method: TokenStream,
    shape: TokenStream,
    default: Option<TokenStream>,
    /// The types of its index, if it has one, and of its cells.
    cells: Option<(Option<TokenStream>, TokenStream)>,
}

/// Adds the field's declaration, and gives its method.
pub(crate) fn parameter(
    field: &Field,
    unit: &mut Unit,
    group: &str,
    declarations: &mut Vec<TokenStream>,
) -> TokenStream {
    let (engine, ident, description) = (crate::engine(), field.ident, &field.description);
    if ["Event", "One", "Many", "Set"].contains(&field.type_parts().0.as_str()) {
        let remedy = "move this field to a struct under #[entity]";
        report(
            field.ty,
            format!("a model holds parameters and streams; {remedy}"),
        );
        return quote!();
    }
    field.allow_only("a parameter", &["parameter", "computed"]);
    let known = [
        "default",
        "min",
        "above",
        "max",
        "counts",
        "name",
        "dimensions",
        "group",
        "positional",
    ];
    let options = field.options("parameter", &known);
    let (computed, owner) = (field.options("computed", &["from"]), unit.owner.clone());
    let index = match computed.present {
        true => {
            let (position, declared) = (
                unit.place(Sort::Computed, quote!(1), quote!(0)).position,
                unit.total(Sort::Parameter),
            );
            quote!(#declared + #owner::__RUN_PARAMETERS + #position)
        }
        false => unit.place(Sort::Parameter, quote!(1), quote!(0)).position,
    };
    let Some(Form {
        method,
        shape,
        default,
        cells,
    }) = form(field, &options, &index, computed.present)
    else {
        return field.stand_in_methods();
    };
    if !(options.present || computed.present) {
        let remedy =
            "put #[parameter(default = …)] above it, or #[parameter] if each scenario must give it";
        options.report_missing("default", remedy);
    }
    let default = optional(default);
    let group = options.text("group").unwrap_or_else(|| group.into());
    let name = options
        .text("name")
        .unwrap_or_else(|| field.name.to_upper_camel_case());
    let (counts, positional) = (options.name("counts"), options.flag("positional"));
    let counts = optional(counts.map(|kind| quote!(<#kind as #engine::__private::Listed>::KIND)));
    let declaration = quote! {
        #engine::__private::ParameterDeclaration {
            name: #name, description: #description, shape: #shape, default: #default, counts: #counts,
            group: #group, positional: #positional,
        }
    };
    let from = computed.present.then(|| {
        computed.required(
            "from",
            "name its function, as in #[computed(from = hazard)]",
        )
    });
    declarations.push(match (from, cells) {
        (None, _) => quote!(__declared.parameters.push(#declaration);),
        (Some(Some(from)), Some((at, cell))) => {
            let index = at.as_ref().map(|at| quote!(<#at as #engine::Index>::unflatten(__cell)));
            quote! {
                __declared.computed.push((#declaration, __code.add_number(|__scene, __cell| {
                    let __function: fn(#owner<'_>, #at) -> #cell = #from;
                    #engine::AttributeValue::encode(__function(#owner(#engine::Context::of(__scene)), #index))
                })));
            }
        }
        _ => {
            report(ident, "#[computed(from = f)] fills one value, an Array or Weights");
            quote!()
        }
    });
    let head = field.method_head();
    quote!(#head pub fn #ident #method)
}

/// `None` if the type is not one that a parameter can have.
fn form(field: &Field, options: &Options, index: &TokenStream, is_computed: bool) -> Option<Form> {
    let (engine, ty, bounds) = (crate::engine(), field.ty, bounds(options));
    let private = quote!(#engine::__private);
    let default = || options.value("default").filter(|_| !is_computed);
    let (sort, arguments) = field.type_parts();
    let names = dimension_names(field, options);
    Some(match (sort.as_str(), &arguments[..]) {
        ("Array", [_, cell]) if report_unstorable(cell) => return None,
        ("Array", [at, cell]) => Form {
            method: quote!((self, index: #at) -> #cell { self.0.cell::<#at, #cell>(#index, index) }),
            shape: quote!(#private::cell_shape::<#cell>(<#at as #engine::Index>::dimensions(), &[#(#names),*], #bounds)),
            default: default().map(|default| cells(default, cell)),
            cells: Some((Some(quote!(#at)), quote!(#cell))),
        },
        ("Weights", [given @ .., drawn]) if given.len() < 2 => {
            let (given, argument, row) = given
                .first()
                .map_or((quote!(()), quote!(), quote!(())), |at| {
                    (quote!(#at), quote!(index: #at), quote!(index))
                });
            let at = if argument.is_empty() {
                quote!(#drawn)
            } else {
                quote!(#engine::Both<#given, #drawn>)
            };
            Form {
                method: quote!((self, #argument) -> #engine::Weights<'a, #drawn> { #engine::Weights::new(self.0, #index, #row) }),
                shape: quote!(#private::cell_shape::<f64>(<#at as #engine::Index>::dimensions(), &[#(#names),*], #private::Bounds { min: Some(0.0), ..#bounds })),
                default: default().map(|default| cells(default, &syn::parse_quote!(f64))),
                cells: Some((Some(at), quote!(f64))),
            }
        }
        ("Records", [record]) => Form {
            method: quote!((self) -> #engine::Records<'a, #record> { self.0.records::<#record>(#index) }),
            shape: quote!(#private::Shape::Records { columns: <#record as #private::Record>::columns() }),
            default: default().map(|text| quote!(#private::default_records::<#record>(#text))),
            cells: None,
        },
        ("Array" | "Records", _) => {
            report(
                ty,
                "write Array<Index, Value>, Array<(First, Second), Value> or Records<Row>",
            );
            return None;
        }
        _ if report_unstorable(ty) => return None,
        _ => Form {
            method: quote!((self) -> #ty { self.0.scalar::<#ty>(#index) }),
            shape: quote!(#private::cell_shape::<#ty>(::std::vec![], &[], #bounds)),
            default: default().map(|value| {
                let value = typed(value, ty);
                quote!(#private::default_values::<#ty>(&[#value]))
            }),
            cells: Some((None, quote!(#ty))),
        },
    })
}

/// Reads `dimensions(from, to)`.
fn dimension_names(field: &Field, options: &Options) -> Vec<String> {
    let Some(paths) = options.list("dimensions") else {
        return Vec::new();
    };
    let count = match field.type_parts().1[..] {
        _ if field.type_parts().0 == "Weights" => None,
        [Type::Tuple(types), _] => Some(types.elems.len()),
        // An alias may stand for a tuple of any length.
        [_, _] => None,
        _ => Some(0),
    };
    if let Some(count) = count.filter(|&count| count != paths.len()) {
        let (name, given) = (&field.name, paths.len());
        report(
            field.ident,
            format!("`{name}` has {count} dimensions, but `dimensions` names {given}"),
        );
    }
    let mut names = Vec::<String>::new();
    for path in &paths {
        let name = path.get_ident().map(|word| word.unraw().to_string());
        match name.filter(|name| !names.iter().any(|other| other.eq_ignore_ascii_case(name))) {
            Some(name) => names.push(name),
            None => report(path, "each dimension needs a name of its own, in one word"),
        }
    }
    names
}

/// An array's default: a list, which may hold lists; one value; or any expression that gives a list.
fn cells(default: &Expr, cell: &Type) -> TokenStream {
    fn flatten(expr: &Expr, cell: &Type) -> Vec<TokenStream> {
        match expr {
            Expr::Array(list) => list
                .elems
                .iter()
                .flat_map(|item| flatten(item, cell))
                .collect(),
            value => vec![typed(value, cell)],
        }
    }
    let engine = crate::engine();
    let values = flatten(default, cell);
    match default {
        Expr::Array(_) | Expr::Lit(_) | Expr::Unary(_) => {
            quote!(#engine::__private::default_values::<#cell>(&[#(#values),*]))
        }
        list => quote!(#engine::__private::default_values::<#cell>(&#list)),
    }
}

fn bounds(options: &Options) -> TokenStream {
    let engine = crate::engine();
    let [min, above, max] = ["min", "above", "max"].map(|name| options.number(name));
    quote!(#engine::__private::Bounds { min: #min, above: #above, max: #max })
}

const COLUMN_OPTIONS: [&str; 7] = [
    "min", "above", "max", "unique", "default", "refers", "group",
];

fn is_key(field: &Field) -> bool {
    field.ty.to_token_stream().to_string() == "u64"
}

/// Reads `refers = id`, and gives the position of that field.
fn referred(field: &Field, options: &Options, fields: &[Field]) -> Option<usize> {
    let target = options.word("refers")?;
    let is_ids =
        |other: &Field| is_key(other) && other.options("column", &COLUMN_OPTIONS).flag("unique");
    let position = fields
        .iter()
        .position(|other| *other.ident == target && is_ids(other));
    if position.is_none() {
        report(
            &target,
            "`refers` must name a u64 field of this record that has #[column(unique)]",
        );
    } else if !is_key(field) || options.flag("unique") {
        report(
            field.ty,
            "a field that refers to ids must be a u64, and cannot be `unique`",
        );
    }
    position
}

pub(crate) fn record(item: &ItemStruct) -> TokenStream {
    let (engine, record) = (crate::engine(), &item.ident);
    let fields = Field::all(item, &[]);
    if item.fields.is_empty() {
        report(record, "a record needs at least one field");
    }
    let (mut columns, mut reads, count) = (Vec::new(), Vec::new(), fields.len());
    let mut group = None;
    for (index, field) in fields.iter().enumerate() {
        let (ident, name, ty) = (field.ident, &field.name, field.ty);
        let read = first_only(|| {
            if report_unstorable(ty) {
                return stand_in();
            }
            let options = field.options("column", &COLUMN_OPTIONS);
            let default = optional(options.value("default").map(|value| typed(value, ty)));
            let refers = optional(referred(field, &options, &fields));
            let (bounds, unique) = (bounds(&options), options.flag("unique"));
            let is_group = options.flag("group");
            if is_group
                && (group.replace(ident.clone()).is_some() || !is_key(field) || options.count() > 1)
            {
                report(
                    ident,
                    "`group` goes on one u64 field of a record, with no other option",
                );
            }
            columns.push(quote!(#engine::__private::column::<#ty>(#name, #bounds, #unique, #default, #refers, #is_group)));
            quote!(reader.field::<#ty>(#index))
        });
        reads.push(quote!(#ident: #read));
    }
    let grouped = group.map(|field| {
        quote!(impl #engine::__private::Grouped for #record { fn group(&self) -> u64 { #engine::AttributeValue::encode(self.#field) } })
    });
    quote! {
        #grouped
        impl #engine::__private::Record for #record {
            const FIELDS: usize = #count;
            fn columns() -> ::std::vec::Vec<#engine::__private::Column> {
                ::std::vec![#(#columns),*]
            }
            fn read(reader: #engine::__private::RecordReader<'_>) -> Self {
                Self { #(#reads),* }
            }
        }
    }
}
