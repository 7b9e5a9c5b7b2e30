//! A model's parameters, and `#[derive(Record)]`.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ItemStruct, Type};

use crate::field::{Field, report_unstorable, stand_in, typed};
use crate::mistakes::{first_only, report};
use crate::options::{Options, optional};

/// What a parameter's type and default turn into.
struct Form {
    /// The method, from after its name.
    method: TokenStream,
    shape: TokenStream,
    default: Option<TokenStream>,
}

/// Adds the field's declaration, and gives its method.
pub(crate) fn parameter(field: &Field, declarations: &mut Vec<TokenStream>) -> TokenStream {
    let (engine, ident, description) = (crate::engine(), field.ident, &field.description);
    if ["Event", "One", "Many", "Set"].contains(&field.type_parts().0.as_str()) {
        let remedy = "move this field to a struct under #[entity]";
        report(
            field.ty,
            format!("a model holds parameters and streams; {remedy}"),
        );
        return quote!();
    }
    field.allow_only("a parameter", &["parameter"]);
    let known = ["default", "min", "above", "max", "counts", "name"];
    let options = field.options("parameter", &known);
    let Some(Form {
        method,
        shape,
        default,
    }) = form(field, &options, declarations.len())
    else {
        return field.stand_in_methods();
    };
    let default = default.unwrap_or_else(stand_in);
    let name = options
        .text("name")
        .unwrap_or_else(|| field.name.to_upper_camel_case());
    let counts = options.name("counts");
    let counts = optional(counts.map(|kind| quote!(<#kind as #engine::__private::Listed>::KIND)));
    declarations.push(quote! {
        #engine::__private::ParameterDeclaration {
            name: #name, description: #description, shape: #shape, default: #default, counts: #counts,
        }
    });
    let head = field.method_head();
    quote!(#head pub fn #ident #method)
}

/// `None` if the type is not one that a parameter can have.
fn form(field: &Field, options: &Options, index: usize) -> Option<Form> {
    let (engine, ty, bounds) = (crate::engine(), field.ty, bounds(options));
    let private = quote!(#engine::__private);
    let default = || options.required("default", "put #[parameter(default = …)] above it");
    let (sort, arguments) = field.type_parts();
    Some(match (sort.as_str(), &arguments[..]) {
        ("Array", [_, cell]) if report_unstorable(cell) => return None,
        ("Array", [at, cell]) => Form {
            method: quote!((self, index: #at) -> #cell { self.0.cell::<#at, #cell>(#index, index) }),
            shape: quote!(#private::cell_shape::<#cell>(<#at as #engine::Index>::dimensions(), #bounds)),
            default: default().map(|default| cells(default, cell)),
        },
        ("Records", [record]) => Form {
            method: quote!((self) -> #engine::Records<'a, #record> { self.0.records::<#record>(#index) }),
            shape: quote!(#private::Shape::Records { columns: <#record as #private::Record>::columns() }),
            default: default().map(|text| quote!(#private::default_records::<#record>(#text))),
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
            shape: quote!(#private::cell_shape::<#ty>(::std::vec![], #bounds)),
            default: default().map(|value| {
                let value = typed(value, ty);
                quote!(#private::default_values::<#ty>(&[#value]))
            }),
        },
    })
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

pub(crate) fn record(item: &ItemStruct) -> TokenStream {
    let (engine, record) = (crate::engine(), &item.ident);
    let fields = Field::all(item, &[]);
    if item.fields.is_empty() {
        report(record, "a record needs at least one field");
    }
    let (mut columns, mut reads, count) = (Vec::new(), Vec::new(), fields.len());
    for (index, field) in fields.iter().enumerate() {
        let (ident, name, ty) = (field.ident, &field.name, field.ty);
        let read = first_only(|| {
            if report_unstorable(ty) {
                return stand_in();
            }
            let options = field.options("column", &["min", "above", "max", "unique"]);
            let (bounds, unique) = (bounds(&options), options.flag("unique"));
            columns.push(quote!(#engine::__private::column::<#ty>(#name, #bounds, #unique)));
            quote!(reader.field::<#ty>(#index))
        });
        reads.push(quote!(#ident: #read));
    }
    quote! {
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
