//! Writing an artifact.

use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use rust_hdf5::{H5Dataset, H5File, H5Type, Hdf5Error, VarLenUnicode};

use crate::atomic::Partial;
use crate::{FORMAT_VERSION, Key, StoreError, checksum};

const RESERVED: [&str; 5] = ["format_version", "program_version", "kind", "inputs", "checksum"];

/// How the values of a dataset are arranged, and what they mean.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    /// The length of each axis, slowest first.
    pub shape: &'a [usize],
    /// The name of each axis.
    pub axes: &'a [&'a str],
    /// The units of the values.
    pub units: &'a str,
}

/// A dataset that is filled a few rows of its first axis at a time, so that it need never be in memory whole.
/// It must be dropped before the artifact is committed.
pub struct Rows<T> {
    name: String,
    dataset: H5Dataset,
    shape: Vec<usize>,
    filled: usize,
    kind: PhantomData<T>,
}

/// An artifact being written. Nothing appears at its path before [`Writer::commit`].
///
/// After any error, or when dropped, it removes its temporary file and can no longer be committed.
pub struct Writer {
    path: PathBuf,
    open: Option<(H5File, Partial)>,
    groups: Vec<String>,
    /// The rows that have been started and not yet filled.
    missing_rows: usize,
}

impl Writer {
    /// Starts an artifact of the given kind, computed from the inputs `key`. Makes its folder.
    ///
    /// Several processes may write the same path at once: the last to commit wins.
    pub fn create(path: &Path, kind: &str, key: Key) -> Result<Writer, StoreError> {
        let partial = Partial::create(path).map_err(|error| StoreError::writing(path, error))?;
        let options = H5File::options().no_locking().userblock(checksum::USER_BLOCK as u64);
        let file = options.create(&partial.path).map_err(|error| failure(path, error))?;
        let mut writer =
            Writer { path: path.into(), open: Some((file, partial)), groups: Vec::new(), missing_rows: 0 };
        writer.attempt(|file| {
            file.set_attr_numeric("format_version", &FORMAT_VERSION)?;
            file.set_attr_string("program_version", env!("CARGO_PKG_VERSION"))?;
            file.set_attr_string("kind", kind)?;
            file.set_attr_string("inputs", &key.to_string())?;
            file.set_attr_string("checksum", checksum::NOTE)
        })?;
        Ok(writer)
    }

    /// Adds a dataset of finite reals. The name may hold groups, as in `sweep/frequency`.
    pub fn real(&mut self, name: &str, layout: Layout, values: &[f64]) -> Result<(), StoreError> {
        self.dataset::<f64>(name, layout, values)
    }

    /// Adds a dataset of finite complex numbers, which h5py reads as complex128.
    pub fn complex(&mut self, name: &str, layout: Layout, values: &[Complex64]) -> Result<(), StoreError> {
        self.dataset::<rust_hdf5::Complex64>(name, layout, bytemuck::cast_slice(values))
    }

    /// Adds a dataset of whole numbers, such as counts.
    pub fn whole(&mut self, name: &str, layout: Layout, values: &[i64]) -> Result<(), StoreError> {
        let mut rows: Rows<i64> = self.start::<i64, _>(name, layout)?;
        self.fill(&mut rows, values)
    }

    /// Starts a dataset of finite reals.
    pub fn start_real(&mut self, name: &str, layout: Layout) -> Result<Rows<f64>, StoreError> {
        self.start::<f64, _>(name, layout)
    }

    /// Starts a dataset of finite complex numbers.
    pub fn start_complex(&mut self, name: &str, layout: Layout) -> Result<Rows<Complex64>, StoreError> {
        self.start::<rust_hdf5::Complex64, _>(name, layout)
    }

    /// Fills the next whole rows of a dataset of reals.
    pub fn real_rows(&mut self, rows: &mut Rows<f64>, values: &[f64]) -> Result<(), StoreError> {
        self.check_finite(&rows.name, values, 1)?;
        self.fill(rows, values)
    }

    /// Fills the next whole rows of a dataset of complex numbers.
    pub fn complex_rows(
        &mut self,
        rows: &mut Rows<Complex64>,
        values: &[Complex64],
    ) -> Result<(), StoreError> {
        self.check_finite(&rows.name, bytemuck::cast_slice(values), 2)?;
        self.fill(rows, &Vec::from_iter(values.iter().map(|z| rust_hdf5::Complex64 { re: z.re, im: z.im })))
    }

    /// Adds a root attribute of any length.
    pub fn text(&mut self, name: &str, value: &str) -> Result<(), StoreError> {
        if RESERVED.contains(&name) {
            return Err(self.refuse(format!("the attribute name `{name}` is reserved")));
        }
        if value.contains('\0') {
            return Err(self.refuse(format!("`{name}` holds a NUL character, which ends an HDF5 string")));
        }
        self.attempt(|file| file.set_attr_string(name, value))
    }

    /// Adds the checksum, syncs the file and moves it to its path.
    pub fn commit(mut self) -> Result<(), StoreError> {
        if self.missing_rows > 0 && self.open.is_some() {
            return Err(self.refuse(format!("{} row(s) were never filled", self.missing_rows)));
        }
        let (file, partial) = self.open.take().ok_or_else(|| abandoned(&self.path))?;
        file.close_no_sync().map_err(|error| failure(&self.path, error))?;
        let sealed = checksum::seal(&partial.file);
        sealed.and_then(|()| partial.publish()).map_err(|error| StoreError::writing(&self.path, error))
    }

    /// `parts` are the reals that make up the elements of type `T`.
    fn dataset<T: H5Type>(&mut self, name: &str, layout: Layout, parts: &[f64]) -> Result<(), StoreError> {
        let (Layout { shape, axes, .. }, width) = (layout, T::element_size() / size_of::<f64>());
        let count = parts.len() / width;
        if shape.iter().product::<usize>() != count || shape.len() != axes.len() {
            return Err(self.refuse(format!("`{name}` has {count} values, shape {shape:?}, axes {axes:?}")));
        }
        self.check_finite(name, parts, width)?;
        let dataset = self.labelled::<T>(name, layout)?;
        self.attempt(
            |_| if count > 0 { dataset.write_raw_bytes(bytemuck::cast_slice(parts)) } else { Ok(()) },
        )
    }

    fn start<Stored: H5Type, T>(&mut self, name: &str, layout: Layout) -> Result<Rows<T>, StoreError> {
        if layout.shape.is_empty() || layout.shape.len() != layout.axes.len() {
            return Err(self.refuse(format!("`{name}` has shape {:?}, axes {:?}", layout.shape, layout.axes)));
        }
        let dataset = self.labelled::<Stored>(name, layout)?;
        self.missing_rows += layout.shape[0];
        Ok(Rows { name: name.into(), dataset, shape: layout.shape.into(), filled: 0, kind: PhantomData })
    }

    fn fill<Stored: H5Type, T>(&mut self, rows: &mut Rows<T>, values: &[Stored]) -> Result<(), StoreError> {
        let (mut starts, mut counts) = (vec![0; rows.shape.len()], rows.shape.clone());
        let row = rows.shape[1..].iter().product::<usize>().max(1);
        (starts[0], counts[0]) = (rows.filled, values.len() / row);
        if !values.len().is_multiple_of(row) || starts[0] + counts[0] > rows.shape[0] {
            return Err(self.refuse(format!("{} more values do not fit `{}`", values.len(), rows.name)));
        }
        (rows.filled, self.missing_rows) = (rows.filled + counts[0], self.missing_rows - counts[0]);
        self.attempt(|_| rows.dataset.write_slice(&starts, &counts, values))
    }

    /// `parts` are the reals of elements that have `width` each.
    fn check_finite(&mut self, name: &str, parts: &[f64], width: usize) -> Result<(), StoreError> {
        let Some(at) = parts.iter().position(|part| !part.is_finite()) else { return Ok(()) };
        let (value, at, count) = (parts[at], at / width, parts.len() / width);
        Err(self.refuse(format!("`{name}` is not finite: element {at} of {count} is {value}")))
    }

    /// Creates a dataset with its groups, its units and the names of its axes.
    fn labelled<T: H5Type>(
        &mut self,
        name: &str,
        Layout { shape, axes, units }: Layout,
    ) -> Result<H5Dataset, StoreError> {
        for (end, _) in name.match_indices('/') {
            let group = &name[..end];
            if !self.groups.iter().any(|known| known == group) {
                self.attempt(|file| file.create_group(group).map(drop))?;
                self.groups.push(group.into());
            }
        }
        self.attempt(|file| {
            let dataset = file.new_dataset::<T>().shape(shape).create(name)?;
            dataset.new_attr::<VarLenUnicode>().shape(()).create("units")?.write_string(units)?;
            dataset
                .new_attr::<VarLenUnicode>()
                .shape([axes.len()])
                .create("axes")?
                .write_string_array(axes)?;
            Ok(dataset)
        })
    }

    fn attempt<T>(&mut self, step: impl FnOnce(&H5File) -> Result<T, Hdf5Error>) -> Result<T, StoreError> {
        let (file, _) = self.open.as_ref().ok_or_else(|| abandoned(&self.path))?;
        step(file).map_err(|error| {
            self.abandon();
            failure(&self.path, error)
        })
    }

    fn refuse(&mut self, cause: String) -> StoreError {
        self.abandon();
        StoreError::Refused { path: self.path.clone(), cause }
    }

    fn abandon(&mut self) {
        if let Some((file, _partial)) = self.open.take() {
            // Merely dropping the file would sync it and print any error.
            let _ = file.close_no_sync();
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.abandon();
    }
}

fn abandoned(path: &Path) -> StoreError {
    StoreError::Refused { path: path.into(), cause: "an earlier step of writing it failed".into() }
}

fn failure(path: &Path, error: Hdf5Error) -> StoreError {
    match error {
        Hdf5Error::Io(error) => StoreError::writing(path, error),
        other => StoreError::Refused { path: path.into(), cause: other.to_string() },
    }
}
