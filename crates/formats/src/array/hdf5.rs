//! HDF5, which netCDF-4 and MATLAB's version 7.3 are too.

use std::path::Path;

use pprks_store::ForeignFile;

use super::source::Source;
use super::{BEST_COMPRESSION, Contents, Input, Stated, Stored, product};
use crate::error::{Fault, Result, bail, by};

/// A dataset that holds only its fill value takes no room, so up to this many samples are believed.
const ALWAYS_BELIEVED: u64 = 1 << 24;

pub(super) fn open(path: &Path, input: &Input, dataset: Option<&str>) -> Result<Contents> {
    let file = ForeignFile::open(path)?;
    let matlab = input.bytes(0, 7)? == b"MATLAB ";
    let mut catalogue = file.datasets()?;
    if matlab {
        let is_text = |name: &str| file.text(name, "MATLAB_class").is_some_and(|class| class == "char");
        catalogue.retain(|(name, _)| !name.starts_with('#') && !is_text(name));
        // Shown as MATLAB shows it, so that the version of a .mat file does not change `model.axes`.
        catalogue.iter_mut().for_each(|(_, shape)| shape.reverse());
    }
    Contents::select(catalogue, dataset, |choice, catalogue| {
        let (name, shape) = catalogue[choice].clone();
        let believable = input.length.saturating_mul(BEST_COMPRESSION).max(ALWAYS_BELIEVED);
        if product(&shape).is_none_or(|count| count > believable) {
            return Err(Fault::damaged(format!(
                "its header claims {} samples in {} bytes",
                by(&shape),
                input.length
            )));
        }
        if ["scale_factor", "add_offset"].iter().any(|attribute| file.has(&name, attribute)) {
            bail!(
                "its values are packed with netCDF's scale_factor or add_offset; unpack them, as `ncpdq -U` does"
            );
        }
        let stated = Stated { units: file.text(&name, "units"), ..Stated::default() };
        let own = if matlab { shape.iter().rev().copied().collect() } else { shape.clone() };
        let format = if matlab { "MATLAB 7.3" } else { "HDF5" }.into();
        Ok(Stored {
            column_major: matlab,
            stated,
            ..Stored::new(format, shape, Source::Hdf5(file, name, own))
        })
    })
}
