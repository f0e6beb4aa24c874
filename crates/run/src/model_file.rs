//! `model.h5`.

use pprks_helmholtz::Medium;
use pprks_problem::{Absorption, Model};
use pprks_store::{Layout, StoreError};

use crate::error::Error;
use crate::handover::{grid_axes, write_grid};
use crate::run::Run;

/// Files hold finite numbers only, so `model.h5` has this Q where there is no loss.
const LOSSLESS: f64 = 1e30;

impl Run {
    /// The model's own samples.
    pub fn model(&self) -> Result<Model, Error> {
        let (plan, file) = (self.plan(), self.model_file().open()?);
        let read = |name: &str| file.real(name).map(|array| array.values);
        let unbounded = |q: f64| if q < LOSSLESS { q } else { f64::INFINITY };
        let mut model = Model::new(plan.samples(), read("speed")?)
            .with_reference_frequency(plan.reference_frequency())
            .with_layers(plan.layers().to_vec());
        model.density = plan.has_density().then(|| read("density")).transpose()?;
        if let Some(law) = plan.law() {
            model.absorption = Some(Absorption { law, values: read("absorption")? });
            return Ok(model);
        }
        model.q =
            plan.is_lossy().then(|| read("q")).transpose()?.map(|q| q.into_iter().map(unbounded).collect());
        Ok(model)
    }

    pub(crate) fn write_model(&self, model: &Model) -> Result<(), StoreError> {
        let (mut file, (shape, axes)) = (self.model_file().create()?, grid_axes(&model.grid, &[]));
        let layout = |units| Layout { shape: &shape, axes: &axes, units };
        write_grid(&mut file, &model.grid)?;
        file.real("speed", layout("m/s"), &model.speed)?;
        model.density.iter().try_for_each(|density| file.real("density", layout("kg/m^3"), density))?;
        if let Some(q) = &model.q {
            file.real("q", layout("1"), &q.iter().map(|q| q.min(LOSSLESS)).collect::<Vec<_>>())?;
        }
        if let Some(Absorption { law, values }) = &model.absorption {
            file.real("absorption", Layout { units: &law.unit(), ..layout("") }, values)?;
        }
        if self.plan().is_lossy() {
            let scalar = Layout { shape: &[1], axes: &["value"], units: "Hz" };
            file.real("reference_frequency", scalar, &[model.reference_frequency()])?;
        }
        file.commit()
    }

    /// The model on the fine grid.
    pub fn medium(&self) -> Result<Medium, Error> {
        Ok(self.plan().medium(&self.model()?))
    }
}
