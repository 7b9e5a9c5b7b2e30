//! The folders of each crate import only downwards, and no modules import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// Each crate's folders and top-level files, lowest first. One may import only those before it.
const CRATES: &[(&str, &str)] = &[
    (
        "engine/src",
        "misuse containers data spec entities schedule dependencies recording kinds world api driver",
    ),
    (
        "src",
        "system scenario log recheck planning workers storing runner context commands cli simulate",
    ),
    (
        "web/src",
        "program address answered words tasks draft drafts jobs listing app widgets frame pages server",
    ),
    ("input/src", "text scenario"),
    ("display/src", "cell number trace"),
    (
        "reports/src",
        "text chart document html draws export json parquet resources trace audit digest maker agreement compare explain",
    ),
];

/// The path from a crate's root to a module or an item.
type Names = Vec<String>;

/// For each module, the siblings that it or a module within it imports.
type Siblings = BTreeMap<Names, BTreeSet<Names>>;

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
            for import in imports(&fs::read_to_string(path).unwrap(), module) {
                if !layers[..=rank].contains(&import[0].as_str()) {
                    faults.push(format!("{} imports crate::{}", path.display(), import[0]));
                }
            }
        });
        assert_eq!(found, layers.into_iter().collect(), "{}", root.display());
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn siblings_import_in_no_circle() {
    let mut faults = Vec::new();
    for (root, _) in CRATES {
        let mut modules = BTreeMap::new();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
        each_module(&folder, &[], &mut |path, module| {
            let source = fs::read_to_string(path).unwrap();
            modules.insert(names(module), imports(&source, module));
        });
        for circle in circles(&modules) {
            faults.push(format!("{root}: {circle}"));
        }
    }
    assert!(
        faults.is_empty(),
        "these import each other; move what they share to another file:\n{}",
        faults.join("\n")
    );
}

#[test]
fn every_form_of_import_is_seen() {
    let source = r#"
        use crate::{a, b::{x, y}, c::z as w};
        use super::{sibling, super::d};
        use super::super::e::Item;
        // crate::comment
        fn call() { crate::f::call("crate::text", self.field, crate::f::Type { field }); }
        mod inner { use super::super::cousin; use super::super::super::g; }
        mod tests { use crate::above; }
        macro_rules! exported { () => { $crate::Item } }
        pub(super) use self::child::{self, Part};
        use other_crate::Thing;
        use crate::h::*;
    "#;
    let seen = imports(source, &["top", "own"]);
    assert_eq!(
        Vec::from_iter(seen.iter().map(|import| import.join("::"))),
        [
            "a",
            "b::x",
            "b::y",
            "c::z",
            "top::sibling",
            "d",
            "e::Item",
            "f::call",
            "f::Type",
            "top::cousin",
            "g",
            "top::own::child",
            "top::own::child::Part",
            "top::own::other_crate::Thing",
            "h",
        ]
    );
}

#[test]
fn every_form_of_circle_is_seen() {
    let sources = [
        ("top", "use passed_on::Item; struct Own;"),
        ("top/a", "use super::b::B;"),
        ("top/b", "use crate::top::c;"),
        ("top/c", "use super::Own;"),
        ("top/c/inner", "use crate::top::a::A;"),
        ("top/outside", "use super::{a, b};"),
        ("top/passed_on", "use super::user::User;"),
        ("top/user", "use super::Item;"),
    ];
    let modules = sources.map(|(file, source)| {
        let module = Vec::from_iter(file.split('/'));
        (names(&module), imports(source, &module))
    });
    assert_eq!(
        circles(&modules.into()),
        ["top/a, top/b, top/c", "top/passed_on, top/user"]
    );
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

fn names(path: &[&str]) -> Names {
    path.iter().map(|name| name.to_string()).collect()
}

/// Each group of siblings that all lead to each other, given what every module imports.
fn circles(modules: &BTreeMap<Names, Vec<Names>>) -> Vec<String> {
    let mut siblings = Siblings::new();
    for (module, imports) in modules {
        for import in imports {
            let import = origin(import, modules);
            if let Some(fork) = module
                .iter()
                .zip(import)
                .position(|(own, other)| own != other)
            {
                let imported = siblings.entry(module[..=fork].to_vec()).or_default();
                imported.insert(import[..=fork].to_vec());
            }
        }
    }
    let mut circles = BTreeSet::new();
    for module in siblings.keys() {
        let mut circle = Vec::new();
        for other in reached_from(module, &siblings) {
            if reached_from(other, &siblings).contains(module) {
                circle.push(other.join("/"));
            }
        }
        if !circle.is_empty() {
            circles.insert(circle.join(", "));
        }
    }
    circles.into_iter().collect()
}

/// Looks through a module that only passes on an item of one of its children.
fn origin<'a>(import: &'a Names, modules: &'a BTreeMap<Names, Vec<Names>>) -> &'a Names {
    let depth = (1..=import.len())
        .take_while(|&depth| modules.contains_key(&import[..depth]))
        .count();
    let (Some(imports), Some(item)) = (modules.get(&import[..depth]), import.get(depth)) else {
        return import;
    };
    for inner in imports {
        let is_of_child = inner.len() > depth + 1
            && inner.starts_with(&import[..depth])
            && modules.contains_key(&inner[..=depth]);
        if is_of_child && inner.last() == Some(item) {
            return inner;
        }
    }
    import
}

fn reached_from<'a>(module: &'a Names, siblings: &'a Siblings) -> BTreeSet<&'a Names> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![module]);
    while let Some(next) = pending.pop() {
        for sibling in siblings.get(next).into_iter().flatten() {
            if reached.insert(sibling) {
                pending.push(sibling);
            }
        }
    }
    reached
}

/// The paths that a module names from `crate` or `super`, or in a `use`. Other crates appear as
/// its own children.
fn imports(source: &str, module: &[&str]) -> Vec<Names> {
    let mut found = Vec::new();
    scan(source.parse().unwrap(), &names(module), None, &mut found);
    found
}

/// `start` is the path before a `use` group.
fn scan(tokens: TokenStream, module: &Names, start: Option<&Names>, found: &mut Vec<Names>) {
    let (mut path, mut before) = (start.cloned(), [String::new(), String::new()]);
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            match before.each_ref().map(String::as_str) {
                ["mod", "tests"] | [_, "pub"] => {}
                ["mod", name] => {
                    let inner = [module.clone(), names(&[name])].concat();
                    scan(group.stream(), &inner, None, found);
                }
                [_, ":"] => scan(group.stream(), module, path.take().as_ref(), found),
                _ => {
                    found.extend(path.take());
                    scan(group.stream(), module, None, found);
                }
            }
            before = Default::default();
            continue;
        }
        let word = token.to_string();
        let goes_on = matches!(token, TokenTree::Ident(_)) && word != "as";
        match word.as_str() {
            ":" | "self" => {}
            "use" => path = Some(module.clone()),
            "crate" if before[1] != "$" => path = Some(Names::new()),
            "super" => _ = path.get_or_insert_with(|| module.clone()).pop(),
            _ if goes_on && let Some(path) = &mut path => path.push(word.clone()),
            _ => found.extend(path.take()),
        }
        if word == "," {
            path = start.cloned();
        }
        before = [std::mem::take(&mut before[1]), word];
    }
    // A comma that ends a group starts no path.
    if before[1] != "," {
        found.extend(path);
    }
    found.retain(|path| !path.is_empty());
}
