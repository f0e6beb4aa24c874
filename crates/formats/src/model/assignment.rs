//! Which axis of an array is which.

use super::ModelFile;
use super::axis::LETTERS;
use crate::array::{BATCH, Stored, squeezed};
use crate::error::{Fault, Result, bail, by, quoted};
use crate::survey::used_axes;

const PICK: &str = "if it holds a batch of models, pick one with model.index, which counts from 0";

/// For each axis longer than 1, its place in the shape and in x, y, z.
pub(super) struct Assignment {
    pub(super) pairs: Vec<(usize, usize)>,
    /// Why, unless the case says so.
    pub(super) grounds: Option<&'static str>,
}

impl Assignment {
    /// `None` if neither the case nor the file names the axes.
    pub(super) fn of(array: &Stored, file: &ModelFile) -> Result<Option<Assignment>> {
        let (long, shape) = (array.long_axes(), by(&array.shape));
        if long.len() > 3 {
            bail!("its array is {shape}, with more than three axes; {PICK}");
        }
        let (text, grounds) = match (&file.axes, array.stated_axes()) {
            (_, Some((text, grounds))) if array.stated.is_built => (text, Some(grounds)),
            (Some(text), _) => (text.trim().to_lowercase(), None),
            (None, Some((text, _))) if text.len() == 1 && text != "z" => {
                bail!(
                    "by its name its only axis is not depth, but a 1D model is a profile along z; if it is one, set model.axes = \"z\""
                )
            }
            (None, Some((text, grounds))) => (text, Some(grounds)),
            (None, None) if long.len() == 1 && !array.shapeless => ("z".into(), None),
            (None, None) => return Ok(None),
        };
        let letters =
            text.chars().filter(|&c| c != BATCH).map(|c| LETTERS.iter().position(|&letter| letter == c));
        let is_model = |spaces: &Vec<usize>| {
            let used = used_axes(spaces.len());
            used.len() == spaces.len() && used.iter().all(|axis| spaces.contains(axis))
        };
        let Some(spaces) = letters.collect::<Option<Vec<_>>>().filter(is_model) else {
            bail!(
                "the axes {} are not those of a model; set model.axes to \"z\", \"zx\", \"xz\", or x, y and z in some order",
                quoted(&text)
            );
        };
        if spaces.len() != long.len() {
            let remedy = match long.len() {
                1 => "give model.shape, slowest axis first, or set model.axes = \"z\"".into(),
                _ if spaces.len() < long.len() => {
                    format!("give model.axes one letter for each axis longer than 1, or, {PICK}")
                }
                _ if long.len() == array.shape.len() => "correct model.axes, or give model.shape".into(),
                _ => "give model.axes one letter for each axis longer than 1".into(),
            };
            bail!(
                "model.axes = \"{text}\" names {} axes, but the file holds {shape} values; {remedy}",
                spaces.len()
            );
        }
        Ok(Some(Assignment { pairs: long.into_iter().zip(spaces).collect(), grounds }))
    }

    /// What to ask for when the axes are open.
    pub(super) fn request(array: &Stored) -> Fault {
        let names_batch = array
            .long_axes()
            .iter()
            .any(|&k| array.stated.sampling.get(k).is_some_and(|s| s.letter == Some(BATCH)));
        let request = match squeezed(&array.shape)[..] {
            [count] => format!(
                "read as {}, it holds {count} values and does not state their shape; set model.shape and model.axes, \
                 slowest axis first",
                array.format
            ),
            [rows, columns] => format!(
                "it does not state its axes; set model.axes = \"zx\" if its {rows} x {columns} array has {rows} depths, \
                 or \"xz\" if it has {columns}"
            ),
            _ => format!(
                "it does not state its axes; set model.axes to the order of x, y and z in its {} array, such as \"xyz\" or \"zyx\"",
                by(&array.shape)
            ),
        };
        match (names_batch, array.long_axes().len()) {
            (true, _) => Fault(format!(
                "one of its axes is named as time or as a count; convert times to depth, or, {PICK}. Otherwise {request}"
            )),
            (false, 3) => Fault(format!("{request}; or, {PICK}")),
            _ => Fault(request),
        }
    }

    pub(super) fn letters(&self) -> String {
        self.pairs.iter().map(|&(_, space)| LETTERS[space]).collect()
    }
}
