//! The folders of each crate import only downwards.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// Each crate's folders and top-level files, lowest first. One may import only those before it.
const CRATES: &[(&str, &str)] = &[
    (
        "engine/src",
        "misuse containers data spec entities schedule dependencies recording world api driver",
    ),
    (
        "src",
        "system input scenario log planning workers storing runner context commands cli simulate",
    ),
    (
        "web/src",
        "program address tasks jobs draft app frame pages server",
    ),
    (
        "reports/src",
        "text chart document html export json parquet resources trace audit digest compare explain",
    ),
];

#[test]
fn folders_import_only_downwards() {
    let mut faults = Vec::new();
    for (root, layers) in CRATES {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
        let layers: Vec<_> = layers.split_whitespace().collect();
        let mut found = BTreeSet::new();
        each_module(&root, &[], &mut |path, module| {
            let Some(rank) = layers.iter().position(|layer| *layer == module[0]) else {
                return faults.push(format!("{} has no place in CRATES", path.display()));
            };
            found.insert(layers[rank]);
            for name in imports(&fs::read_to_string(path).unwrap(), module.len()) {
                if !layers[..=rank].contains(&name.as_str()) {
                    faults.push(format!("{} imports crate::{name}", path.display()));
                }
            }
        });
        assert_eq!(found, layers.into_iter().collect(), "{}", root.display());
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_form_of_import_is_seen() {
    let source = r#"
        use crate::{a, b::{x, y}, c::z as w};
        use super::{sibling, super::d};
        use super::super::e::Item;
        // crate::comment
        fn call() { crate::f::call("crate::text"); }
        mod inner { use super::super::cousin; use super::super::super::g; }
        mod tests { use crate::above; }
        macro_rules! exported { () => { $crate::Item } }
    "#;
    assert_eq!(imports(source, 2), ["a", "b", "c", "d", "e", "f", "g"]);
}

/// Visits each file with its module's path. A crate's roots, tests and templates may import anything.
fn each_module(folder: &Path, parent: &[&str], visit: &mut dyn FnMut(&Path, &[&str])) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let module = [parent, &[path.file_stem().unwrap().to_str().unwrap()]].concat();
        match module[..] {
            ["lib" | "main"] | [.., "tests" | "template"] => {}
            _ if path.is_dir() => each_module(&path, &module, visit),
            _ if path.extension().is_some_and(|end| end == "rs") => visit(&path, &module),
            _ => {}
        }
    }
}

/// What a module that lies `depth` below the crate's root takes from that root.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let mut names = Vec::new();
    scan(source.parse().unwrap(), depth, None, &mut names);
    names
}

/// `start` is the depth to which the path before a `use` group has led.
fn scan(tokens: TokenStream, depth: usize, start: Option<usize>, names: &mut Vec<String>) {
    let (mut reached, mut before) = (start, [String::new(), String::new()]);
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            match before.each_ref().map(String::as_str) {
                ["mod", "tests"] => {}
                ["mod", _] => scan(group.stream(), depth + 1, None, names),
                [_, ":"] => scan(group.stream(), depth, reached, names),
                _ => scan(group.stream(), depth, None, names),
            }
            (reached, before) = Default::default();
            continue;
        }
        let word = token.to_string();
        reached = match word.as_str() {
            ":" => reached,
            "," => start,
            "crate" if before[1] != "$" => Some(0),
            "super" => reached.unwrap_or(depth).checked_sub(1),
            _ => {
                names.extend((reached == Some(0)).then(|| word.clone()));
                None
            }
        };
        before = [std::mem::take(&mut before[1]), word];
    }
}
