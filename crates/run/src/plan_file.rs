//! `plan.h5`.

use pprks_plan::Plan;
use pprks_store::{Artifact, Key, Layout, StoreError};

use crate::error::Error;
use crate::product::Product;

pub(crate) const NAME: &str = "plan.h5";
const KIND: &str = "plan";

/// A plan as it is stored. Every task reads it, and ten thousand numbers take far longer to parse than to
/// copy, so the long lists are datasets. A key that an earlier release did not write has a default that
/// means what that release did.
pub(crate) struct PlanFile {
    /// The attribute `plan`: all the rest, as JSON.
    text: String,
    /// The dataset `frequency`.
    frequencies: Vec<f64>,
}

impl PlanFile {
    pub(crate) fn of(plan: &Plan) -> Result<Self, Error> {
        let mut rest = plan.clone();
        let frequencies = std::mem::take(&mut rest.frequencies);
        let text = serde_json::to_string(&rest).map_err(|error| Error::Failed(error.to_string()))?;
        Ok(Self { text, frequencies })
    }

    pub(crate) fn product(&self, folder: &std::path::Path) -> Product {
        Product {
            path: folder.join(NAME),
            kind: KIND,
            key: Key::new(KIND).with(&self.text).with_reals(&self.frequencies),
        }
    }

    /// Writes the file, unless the folder has it already.
    pub(crate) fn store(&self, folder: &std::path::Path) -> Result<(), StoreError> {
        let product = self.product(folder);
        if product.open().is_ok() {
            return Ok(());
        }
        let mut file = product.create()?;
        file.text("plan", &self.text)?;
        let layout = Layout { shape: &[self.frequencies.len()], axes: &["frequency"], units: "Hz" };
        file.real("frequency", layout, &self.frequencies)?;
        file.commit()
    }

    pub(crate) fn load(folder: &std::path::Path) -> Result<Plan, StoreError> {
        let path = folder.join(NAME);
        let file = Artifact::open(&path, KIND, None)?;
        let mut plan: Plan = serde_json::from_str(&file.text("plan")?)
            .map_err(|error| StoreError::Damaged { path, cause: error.to_string() })?;
        plan.frequencies = file.real("frequency")?.values;
        Ok(plan)
    }
}
