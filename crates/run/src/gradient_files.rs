//! The files of a gradient, and their keys.

use std::ops::Range;

use pprks_plan::{Mesh, Sharpened, Stage};
use pprks_store::{Key, StoreError};

use crate::evaluation::{scalar, write_scalar};
use crate::product::Product;
use crate::run::Run;

const FOLDER: &str = "gradient";

impl Run {
    /// The file of a trial's grid, refined for this bound on a gradient's error.
    pub fn sharpened_file(&self, trial: usize, bound: Option<f64>) -> Product {
        let key = Key::new("sharpened").with(&(self.key(Stage::Grid, trial), bound));
        let hertz = self.plan().frequencies[self.plan().trials()[trial].task()];
        self.product(format!("{FOLDER}/{hertz}Hz_grid.h5"), "sharpened", key)
    }

    /// What that file holds.
    pub fn sharpened(&self, file: &Product) -> Result<Sharpened, StoreError> {
        let (file, mut mesh) = (file.open()?, self.plan().mesh());
        (mesh.spacing, mesh.thick_layers) =
            (scalar(&file, "spacing")?, scalar(&file, "thick_layers")? != 0.0);
        Ok(Sharpened { mesh, error: file.has("error").then(|| scalar(&file, "error")).transpose()? })
    }

    /// Writes that file.
    pub fn write_sharpened(
        &self,
        file: &Product,
        Sharpened { mesh, error }: Sharpened,
    ) -> Result<(), StoreError> {
        let mut file = file.create()?;
        write_scalar(&mut file, "spacing", "m", mesh.spacing)?;
        write_scalar(&mut file, "thick_layers", "1", f64::from(mesh.thick_layers))?;
        error.iter().try_for_each(|&error| write_scalar(&mut file, "error", "1", error))?;
        file.commit()
    }

    /// The file of some shots' misfit at a listed frequency, on a grid. `observed` is the key of their data.
    pub fn misfit_file(&self, frequency: usize, shots: &Range<usize>, mesh: Mesh, observed: Key) -> Product {
        let key = Key::new("misfit").with(&(self.key(Stage::Evaluate, frequency), shots, mesh, observed));
        let hertz = self.plan().frequencies[frequency];
        self.product(format!("{FOLDER}/{hertz}Hz_{}-{}.h5", shots.start, shots.end - 1), "misfit", key)
    }

    /// `gradient.h5`, as the sum of these files.
    pub fn gradient_file(&self, parts: &[Product], grids: &[Product]) -> Product {
        let key = parts.iter().chain(grids).fold(Key::new("gradient"), |key, part| key.with(&part.key));
        self.product("gradient.h5", "gradient", key)
    }
}
