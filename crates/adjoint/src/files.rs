//! A misfit in a file.

use pprks_run::{Product, Run, grid_axes, write_grid};
use pprks_store::{Layout, StoreError, Writer};

use crate::fit::Misfit;

impl Misfit {
    /// Starts its file. It is the misfit at these frequencies in Hz, on grids of these steps.
    pub fn write(
        &self,
        run: &Run,
        product: &Product,
        hertz: &[f64],
        spacings: &[f64],
    ) -> Result<Writer, StoreError> {
        let (mut file, grid) = (product.create()?, run.plan().samples());
        write_grid(&mut file, &grid)?;
        let (shape, axes) = grid_axes(&grid, &[]);
        let on_samples = |units| Layout { shape: &shape, axes: &axes, units };
        file.real("gradient", on_samples("misfit s/m"), &self.gradient)?;
        file.real("pseudo_hessian", on_samples("arbitrary"), &self.pseudo_hessian)?;
        file.real("misfit", Layout { shape: &[1], axes: &["value"], units: "misfit" }, &[self.value])?;
        let shape = [hertz.len(), self.source.len() / hertz.len()];
        file.complex(
            "spectrum",
            Layout { shape: &shape, axes: &["frequency", "source"], units: "1" },
            &self.source,
        )?;
        let by_frequency = |units| Layout { shape: &shape[..1], axes: &["frequency"], units };
        file.real("frequency", by_frequency("Hz"), hertz)?;
        file.real("spacing", by_frequency("m"), spacings)?;
        Ok(file)
    }

    /// Reads its file.
    pub fn read(product: &Product) -> Result<Self, StoreError> {
        let file = product.open()?;
        Ok(Self {
            value: file.real("misfit")?.values.iter().sum(),
            gradient: file.real("gradient")?.values,
            pseudo_hessian: file.real("pseudo_hessian")?.values,
            source: file.complex("spectrum")?.values,
        })
    }
}
