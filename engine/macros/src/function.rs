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
    takes: (TokenStream, &str),
    gives: TokenStream,
) -> TokenStream {
    let result = Returned {
        shown: gives.to_string(),
        generics: quote!(),
        of_function: gives.clone(),
        of_closure: gives.clone(),
        outwardly: gives,
    };
    call_returning(function, argument, takes, result)
}

/// Calls the function of a hazard on `__handle`. It may return a number or a shape.
pub(crate) fn call_hazard(function: Option<&Expr>, kind: &Ident) -> TokenStream {
    let (engine, name) = (crate::engine(), kind.to_string());
    let (argument, takes) = (quote!(#kind(__handle)), (quote!(#kind<'h>), &*name));
    // A closure that ends in `sum()` or `into()` builds only if it is told that it gives a number.
    let may_be_shape = function.and_then(unquoted).is_some_and(|function| {
        let text = function.to_token_stream().to_string();
        let mut words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        matches!(function, Expr::Path(_)) || words.any(|word| word == "Hazard")
    });
    if !may_be_shape {
        return call(function, argument, takes, quote!(f64));
    }
    let rate = quote!(#engine::__private::Rate);
    let result = Returned {
        shown: "f64` or `… -> Hazard".into(),
        generics: quote!(__Rate: #rate,),
        of_function: quote!(__Rate),
        of_closure: quote!(_),
        outwardly: quote!(impl #rate + use<>),
    };
    call_returning(function, argument, takes, result)
}

/// The type that a function returns, as each part of its call must write it.
struct Returned {
    shown: String,
    generics: TokenStream,
    of_function: TokenStream,
    of_closure: TokenStream,
    outwardly: TokenStream,
}

fn call_returning(
    function: Option<&Expr>,
    argument: TokenStream,
    (takes, shown): (TokenStream, &str),
    result: Returned,
) -> TokenStream {
    let Returned {
        generics,
        of_function,
        of_closure,
        outwardly,
        ..
    } = result;
    let passed = quote!(__argument);
    let body = match function.and_then(unquoted) {
        Some(Expr::Path(path)) => {
            let name = path.path.segments.last().map(|last| &last.ident);
            let wanted = format!(
                "fn {}(_: {shown}) -> {}",
                name.to_token_stream(),
                result.shown
            );
            let message = format!("this function must be `{}`", wanted.replace(" -> ()", ""));
            let call = quote_spanned!(path.span()=> __Fits::__apply(#path, #passed));
            quote! {
                #[diagnostic::on_unimplemented(message = #message, label = "has another signature")]
                trait __Fits<'h> {
                    type Gives;
                    fn __apply(self, argument: #takes) -> Self::Gives;
                }
                #[diagnostic::do_not_recommend]
                impl<'h, #generics F: FnOnce(#takes) -> #of_function> __Fits<'h> for F {
                    type Gives = #of_function;
                    #[inline(always)]
                    fn __apply(self, argument: #takes) -> #of_function {
                        self(argument)
                    }
                }
                #call
            }
        }
        // A closure takes the types of its arguments from the pointer.
        Some(closure) => quote! {
            let __function: fn(#takes) -> #of_closure = #closure;
            __function(__argument)
        },
        None => stand_in(),
    };
    quote!({
        #[inline(always)]
        #[allow(clippy::unused_unit)]
        fn __call<'h>(__argument: #takes) -> #outwardly {
            #body
        }
        __call(#argument)
    })
}

/// Whether something that may be a number is a function. A constant's name is in capitals.
pub(crate) fn is_function(written: &Expr) -> bool {
    match written {
        Expr::Closure(_) => true,
        Expr::Path(path) => {
            let name = path.to_token_stream().to_string();
            name.trim_end_matches(|letter: char| !letter.is_alphabetic())
                .ends_with(char::is_lowercase)
        }
        _ => false,
    }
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
