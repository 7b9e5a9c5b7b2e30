//! A model's parameters, and `#[derive(Record)]`.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Expr, ItemStruct, Result, Type};

use crate::field::{Field, typed};
use crate::options::{Options, optional};

/// Adds the field's declaration, and gives its method.
pub(crate) fn parameter(field: &Field, declarations: &mut Vec<TokenStream>) -> Result<TokenStream> {
    let (
        Field {
            ident,
            ty,
            description,
            ..
        },
        engine,
    ) = (field, crate::engine());
    let (private, index) = (quote!(#engine::__private), declarations.len());
    let (sort, arguments) = field.type_parts();
    if ["Event", "One", "Many", "Set"].contains(&sort.as_str()) {
        return Err(Error::new_spanned(
            ty,
            "a model holds parameters and streams; move this field to a struct under #[entity]",
        ));
    }
    field.allow_only("a parameter", &["parameter"])?;
    let options = field.options(
        "parameter",
        &["default", "min", "above", "max", "counts", "name"],
    )?;
    let default = options.required(
        "default",
        "a parameter needs #[parameter(default = …)] above it",
    )?;
    let bounds = bounds(&options)?;
    let (method, shape, default) = match (sort.as_str(), arguments.as_slice()) {
        ("Array", [at, cell]) => (
            quote!(#ident(self, index: #at) -> #cell { self.0.cell(#index, index) }),
            quote!(#private::cell_shape::<#cell>(<#at as #engine::Index>::dimensions(), #bounds)),
            cells(default, cell),
        ),
        ("Records", [record]) => (
            quote!(#ident(self) -> #engine::Records<'a, #record> { self.0.records(#index) }),
            quote!(#private::Shape::Records { columns: <#record as #private::Record>::columns() }),
            quote!(#private::default_records::<#record>(#default)),
        ),
        ("Array" | "Records", _) => {
            return Err(Error::new_spanned(
                ty,
                "write Array<Index, Value>, Array<(First, Second), Value> or Records<Row>",
            ));
        }
        _ => {
            let value = typed(default, ty);
            (
                quote!(#ident(self) -> #ty { self.0.scalar::<#ty>(#index) }),
                quote!(#private::cell_shape::<#ty>(::std::vec![], #bounds)),
                quote!(#private::default_values::<#ty>(&[#value])),
            )
        }
    };
    let name = options
        .text("name")?
        .unwrap_or_else(|| field.name.to_upper_camel_case());
    let counts = optional(
        options
            .value("counts")?
            .map(|kind| quote!(<#kind as #private::Listed>::KIND)),
    );
    declarations.push(quote! {
        #private::ParameterDeclaration { name: #name, description: #description, shape: #shape, default: #default, counts: #counts }
    });
    let head = field.method_head();
    Ok(quote!(#head pub fn #method))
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

fn bounds(options: &Options) -> Result<TokenStream> {
    let engine = crate::engine();
    let (min, above, max) = (
        options.number("min")?,
        options.number("above")?,
        options.number("max")?,
    );
    Ok(quote!(#engine::__private::Bounds { min: #min, above: #above, max: #max }))
}

pub(crate) fn record(item: &ItemStruct) -> Result<TokenStream> {
    let (engine, record) = (crate::engine(), &item.ident);
    let fields = Field::all(item, &[])?;
    if fields.is_empty() {
        return Err(Error::new(
            record.span(),
            "a record needs at least one field",
        ));
    }
    let (mut columns, mut reads, count) = (Vec::new(), Vec::new(), fields.len());
    for (index, field) in fields.iter().enumerate() {
        let options = field.options("column", &["min", "above", "max", "unique"])?;
        let (
            Field {
                ident, name, ty, ..
            },
            bounds,
            unique,
        ) = (field, bounds(&options)?, options.flag("unique")?);
        columns.push(quote!(#engine::__private::column::<#ty>(#name, #bounds, #unique)));
        reads.push(quote!(#ident: reader.field::<#ty>(#index)));
    }
    Ok(quote! {
        impl #engine::__private::Record for #record {
            const FIELDS: usize = #count;
            fn columns() -> ::std::vec::Vec<#engine::__private::Column> {
                ::std::vec![#(#columns),*]
            }
            fn read(reader: #engine::__private::RecordReader<'_>) -> Self {
                Self { #(#reads),* }
            }
        }
    })
}
