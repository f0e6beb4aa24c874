//! The files of the grid stage.

use pprks_plan::{Choice, Stage};
use pprks_store::{Layout, StoreError};

use crate::error::Error;
use crate::evaluation::{scalar, write_scalar};
use crate::run::Run;

impl Run {
    /// What a task of the grid stage has found.
    pub fn choice(&self, task: usize) -> Result<Choice, Error> {
        let file = self.input(Stage::Grid, task)?;
        let optional = |name: &str| file.has(name).then(|| scalar(&file, name)).transpose();
        let mut mesh = self.plan().mesh();
        (mesh.spacing, mesh.thick_layers) =
            (scalar(&file, "spacing")?, scalar(&file, "thick_layers")? != 0.0);
        Ok(Choice {
            mesh,
            errors: if file.has("error") { file.real("error")?.values } else { Vec::new() },
            responses: file.real("response")?.values,
            layer_error: optional("layer_error")?,
            lacked: optional("memory_lacked")?,
        })
    }

    /// Writes the file of a task of the grid stage.
    pub fn write_choice(&self, task: usize, choice: &Choice) -> Result<(), StoreError> {
        let (mut file, frequencies) =
            (self.file(Stage::Grid, task).create()?, &self.plan().trials()[task].frequencies);
        let shape = [frequencies.len(), choice.responses.len() / frequencies.len()];
        let sizes = Layout { shape: &shape, axes: &["frequency", "pair"], units: self.response_units() };
        file.complex("s", Layout { shape: &shape[..1], axes: &["frequency"], units: "1/s" }, frequencies)?;
        file.real("response", sizes, &choice.responses)?;
        if !choice.errors.is_empty() {
            file.real("error", sizes, &choice.errors)?;
        }
        write_scalar(&mut file, "spacing", "m", choice.mesh.spacing)?;
        write_scalar(&mut file, "thick_layers", "1", f64::from(choice.mesh.thick_layers))?;
        choice
            .layer_error
            .iter()
            .try_for_each(|&error| write_scalar(&mut file, "layer_error", "1", error))?;
        choice
            .lacked
            .iter()
            .try_for_each(|&bytes| write_scalar(&mut file, "memory_lacked", "bytes", bytes))?;
        file.commit()
    }
}
