//! Common mistakes get compiler messages that a modeller can act on.
//!
//! After changing a message, run with `TRYBUILD=overwrite` and read the difference.

#[test]
fn mistakes_are_explained() {
    let cases = trybuild::TestCases::new();
    cases.pass("tests/compile_pass/every_sort_of_field.rs");
    cases.compile_fail("tests/compile_fail/*.rs");
}
