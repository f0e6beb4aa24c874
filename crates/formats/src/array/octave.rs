//! The text that Octave's `save` writes by default: for each variable, comments that describe it, then its values.

use super::contents::Entry;
use super::source::Source;
use super::{Contents, Stored, product};
use crate::error::{Fault, Result, bail, by, quoted};

/// A variable, or a member of a struct or a cell.
#[derive(Default)]
struct Block<'a> {
    name: &'a str,
    /// Comments such as `# rows: 21`.
    keys: Vec<(&'a str, &'a str)>,
    lines: Vec<&'a str>,
}

pub(super) fn open(text: &str, dataset: Option<&str>) -> Result<Contents> {
    let (mut entries, mut blocks) = (Vec::new(), Vec::new());
    // The structs and cells around the block, each with its members so far and in all.
    let mut owners: Vec<(String, usize, usize)> = Vec::new();
    for block in split(text) {
        while owners.pop_if(|(_, seen, members)| seen >= members).is_some() {}
        let name = match owners.last_mut() {
            Some((owner, seen, _)) => {
                *seen += 1;
                if block.name == "<cell-element>" {
                    format!("{owner}{{{seen}}}")
                } else {
                    format!("{owner}.{}", block.name)
                }
            }
            None => block.name.into(),
        };
        let kind = block.get("type").unwrap_or("");
        let shape = block.shape();
        let count = shape.as_deref().and_then(product).unwrap_or(0) as usize;
        if kind.ends_with("struct") {
            owners.push((name, 0, block.number("length").unwrap_or(0)));
        } else if kind.ends_with("cell") {
            owners.push((name, 0, count));
        } else if !["string", "bool", "null", "function"].iter().any(|word| kind.contains(word)) && count > 0
        {
            let is_plain = (kind.ends_with("matrix") || kind.ends_with("scalar"))
                && !["complex", "sparse", "diagonal", "permutation"].iter().any(|word| kind.contains(word));
            let obstacle =
                (!is_plain).then(|| format!("it is a {}; save it as a full, real matrix", quoted(kind)));
            entries.push(Entry { name, shape, obstacle, ..Entry::default() });
            blocks.push(block);
        }
    }
    Contents::select(&entries, dataset, |choice| {
        blocks[choice].stored(entries[choice].shape.clone().unwrap_or_default())
    })
}

fn split(text: &str) -> Vec<Block<'_>> {
    let mut blocks: Vec<Block> = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let key = line.strip_prefix('#').map(|comment| comment.trim().split_once(": ").unwrap_or_default());
        match (key, blocks.last_mut()) {
            (Some(("name", name)), _) => blocks.push(Block { name, ..Block::default() }),
            (Some(key), Some(block)) => block.keys.push(key),
            (None, Some(block)) => block.lines.push(line),
            (_, None) => {}
        }
    }
    blocks
}

impl Block<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|(own, _)| *own == key).map(|&(_, value)| value)
    }

    fn number(&self, key: &str) -> Option<usize> {
        self.get(key)?.trim().parse().ok()
    }

    /// Such an array has its lengths on the first line, and then its values with the first axis fastest.
    fn is_listed(&self) -> bool {
        self.get("ndims").is_some()
    }

    fn shape(&self) -> Option<Vec<usize>> {
        if self.is_listed() {
            return self.lines.first()?.split_whitespace().map(|length| length.parse().ok()).collect();
        }
        Some(vec![self.number("rows").unwrap_or(1), self.number("columns").unwrap_or(1)])
    }

    fn stored(&self, shape: Vec<usize>) -> Result<Stored> {
        let cells =
            self.lines[usize::from(self.is_listed())..].iter().flat_map(|line| line.split_whitespace());
        let number = |cell: &str| match cell.parse() {
            Ok(value) => Ok(value),
            Err(_) if cell == "NA" => Ok(f64::NAN),
            Err(_) => bail!(
                "{} in {} is not a number; save the file again from Octave",
                quoted(cell),
                quoted(self.name)
            ),
        };
        let values = cells.map(number).collect::<Result<Vec<f64>>>()?;
        if product(&shape) != Some(values.len() as u64) {
            let (name, found) = (quoted(self.name), values.len());
            return Err(Fault::damaged(format!("{name} should have {} values, but has {found}", by(&shape))));
        }
        Ok(Stored {
            column_major: self.is_listed(),
            ..Stored::new("Octave text".into(), shape, Source::Parsed(values))
        })
    }
}
