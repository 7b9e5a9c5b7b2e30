//! The modeller's functions, and methods that exist only to explain why they cannot be called.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use crate::field::stand_in;
use crate::options::unquoted;

/// Calls the modeller's function on `argument`, whose type `takes` may use the lifetime `'h`
/// and is `shown` so in messages.
///
/// A function with another signature is reported where it is named. The names made here begin with
/// two underscores so that they hide none of the modeller's.
pub(crate) fn call(
    function: Option<&Expr>,
    argument: TokenStream,
    (takes, shown): (TokenStream, &str),
    gives: TokenStream,
) -> TokenStream {
    let passed = quote!(__argument);
    let body = match function.and_then(unquoted) {
        Some(Expr::Path(path)) => {
            let name = path.path.segments.last().map(|last| &last.ident);
            let wanted = format!("fn {}(_: {shown}) -> {gives}", name.to_token_stream());
            let message = format!("this function must be `{}`", wanted.replace(" -> ()", ""));
            let call = quote_spanned!(path.span()=> __Fits::__apply(#path, #passed));
            quote! {
                #[diagnostic::on_unimplemented(message = #message, label = "has another signature")]
                trait __Fits<'h> {
                    fn __apply(self, argument: #takes) -> #gives;
                }
                #[diagnostic::do_not_recommend]
                impl<'h, F: FnOnce(#takes) -> #gives> __Fits<'h> for F {
                    #[inline(always)]
                    fn __apply(self, argument: #takes) -> #gives {
                        self(argument)
                    }
                }
                #call
            }
        }
        // A closure takes the types of its arguments from the pointer.
        Some(closure) => quote! {
            let __function: fn(#takes) -> #gives = #closure;
            __function(__argument)
        },
        None => stand_in(),
    };
    quote!({
        #[inline(always)]
        #[allow(clippy::unused_unit)]
        fn __call<'h>(__argument: #takes) -> #gives {
            #body
        }
        __call(#argument)
    })
}

/// Gives `owner` a method whose every use fails to compile, with this message and note.
pub(crate) fn refused(owner: &Ident, head: TokenStream, message: &str, note: &str) -> TokenStream {
    let stand_in = stand_in();
    quote! {
        #[allow(dead_code, unreachable_pub, private_bounds, clippy::all)]
        const _: () = {
            #[diagnostic::on_unimplemented(message = #message, label = "not allowed", note = #note)]
            trait Allowed {}
            impl<'a> #owner<'a> {
                #[doc(hidden)]
                pub fn #head where Self: Allowed { #stand_in }
            }
        };
    }
}
