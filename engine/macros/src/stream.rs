//! The streams of a model or of a kind of entity.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::field::Field;
use crate::mistakes::report;
use crate::options::{literal, optional};
use crate::part::{Sort, Unit};

#[derive(Default)]
pub(crate) struct Streams {
    pub(crate) declarations: Vec<TokenStream>,
    /// Each number so far, and the stream that has it.
    numbers: Vec<(String, String)>,
}

impl Streams {
    /// Gives the field's method. `open` makes the `Stream` with a given position.
    pub(crate) fn add(
        &mut self,
        field: &Field,
        unit: &mut Unit,
        open: impl Fn(TokenStream) -> TokenStream,
    ) -> TokenStream {
        field.allow_only("a stream", &["stream"]);
        let options = field.options("stream", &["number"]);
        let (name, number) = (&field.name, options.value("number"));
        if let Some(number) = number {
            let written = number.to_token_stream().to_string();
            let text = literal(number).map_or(written, |value| value.to_string());
            if let Some((_, other)) = self.numbers.iter().find(|(used, _)| *used == text) {
                let cause = format!("`{other}` and `{name}` share the stream number {text}");
                report(
                    number,
                    cause + ", so they would give the same draws; give each its own",
                );
            }
            self.numbers.push((text, name.clone()));
        }
        let (engine, stream) = (
            crate::engine(),
            open(unit.place(Sort::Stream, quote!(1), quote!(0)).position),
        );
        let (description, number) = (&field.description, optional(number));
        let normal = field.type_parts().0 == "NormalStream";
        self.declarations.push(quote! {
            #engine::__private::StreamDeclaration {
                name: #name, description: #description, number: #number, normal: #normal,
            }
        });
        let (head, ident) = (field.method_head(), field.ident);
        let body = match normal {
            true => quote!(#engine::NormalStream<'a> { #engine::NormalStream(#stream) }),
            false => quote!(#engine::Stream<'a> { #stream }),
        };
        quote!(#head pub fn #ident(self) -> #body)
    }
}
