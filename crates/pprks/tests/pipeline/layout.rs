//! The layout that docs/architecture.md describes: crates in layers, and modules without a ring of imports.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the top down. A crate uses only those of later rows.
const LAYERS: [&[&str]; 11] = [
    &["pprks"],
    &["case", "report"],
    &["engine"],
    &["eikonal", "solve", "split", "compress", "evaluate", "synthesize", "adjoint"],
    &["run"],
    &["plan"],
    &["problem", "formats"],
    &["helmholtz", "phase"],
    &["frontal"],
    &["grid"],
    &["store"],
];

type Imports = BTreeMap<String, BTreeSet<String>>;

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name)
}

#[test]
fn a_crate_uses_only_those_below_it() {
    for (row, names) in LAYERS.iter().enumerate() {
        for name in *names {
            let manifest = std::fs::read_to_string(folder(name).join("Cargo.toml")).unwrap();
            for used in manifest.lines().filter_map(|line| line.strip_prefix("pprks-")?.split('.').next()) {
                assert!(LAYERS[row + 1..].concat().contains(&used), "{name} uses {used}");
            }
        }
    }
}

/// The source of each module below a folder, by its path without `mod`.
fn modules(folder: &Path, prefix: &str, found: &mut BTreeMap<String, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = format!("{prefix}::{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            modules(&path, &name, found);
        } else {
            found.insert(name.trim_end_matches("::mod").into(), std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The modules that each module names by a path from the crate's root. An item that is named through the
/// root's re-export counts as an import of the root, which imports every module.
fn imports(sources: &BTreeMap<String, String>) -> Imports {
    let owner = |path: String| {
        let owners = sources.keys().filter(|module| format!("{path}::").starts_with(&format!("{module}::")));
        owners.max_by_key(|module| module.len()).cloned().unwrap_or("crate::lib".into())
    };
    let named = |(module, source): (&String, &String)| {
        let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        let mut paths = BTreeSet::new();
        for rest in code.replace("$crate::", "").replace("use crate::refuse;", "").split("crate::").skip(1) {
            let stem: String =
                rest.chars().take_while(|c| c.is_alphanumeric() || "_:".contains(*c)).collect();
            let group =
                rest[stem.len()..].strip_prefix('{').map_or("", |group| group.split('}').next().unwrap());
            let items = group.split(',').map(str::trim).filter(|item| group.is_empty() || !item.is_empty());
            paths.extend(items.map(|item| owner(format!("crate::{stem}{item}"))));
        }
        let is_child = |other: &&String| module == "crate::lib" || other.starts_with(&format!("{module}::"));
        paths.extend(sources.keys().filter(is_child).cloned());
        paths.remove(module);
        (module.clone(), paths)
    };
    sources.iter().filter(|(module, _)| *module != "crate::tests").map(named).collect()
}

/// The modules that are left when all that import none of the others are taken away, again and again.
fn in_or_above_a_ring(mut imports: Imports) -> Vec<String> {
    let is_leaf =
        |imports: &Imports, module: &String| imports[module].iter().all(|used| !imports.contains_key(used));
    while let Some(leaf) = imports.keys().find(|module| is_leaf(&imports, module)).cloned() {
        imports.remove(&leaf);
    }
    imports.into_keys().collect()
}

#[test]
fn no_modules_import_each_other_in_a_ring() {
    for name in ["case", "engine", "evaluate", "plan", "problem", "run", "synthesize"] {
        let mut sources = BTreeMap::new();
        modules(&folder(name).join("src"), "crate", &mut sources);
        assert_eq!(in_or_above_a_ring(imports(&sources)), [""; 0], "{name}");
    }
    let ring = [("crate::a", "use crate::b::B;"), ("crate::b", "use crate::{c, a};"), ("crate::c", "")];
    let ring = ring.map(|(module, source)| (module.to_string(), source.to_string())).into();
    assert_eq!(in_or_above_a_ring(imports(&ring)), ["crate::a", "crate::b"]);
}
