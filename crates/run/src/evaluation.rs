//! The files of the evaluate stage.

use num_complex::Complex64 as C;
use pprks_plan::Response;
use pprks_store::{Artifact, Layout, StoreError};

use crate::product::Product;
use crate::run::Run;

/// What a file holds of the response at one frequency, as `[source][receiver]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Evaluation {
    /// The response.
    pub response: Vec<C>,
    /// The estimate of the fine operator's exact response minus this one.
    pub error: Option<Vec<C>>,
    /// The step of the basis's grid over the fine one. It is 1 after a direct solve too.
    pub coarsening: f64,
    /// The number of iterations on the fine grid.
    pub iterations: usize,
}

impl Evaluation {
    /// Reads a file of the evaluate stage.
    pub fn read(file: &Artifact) -> Result<Self, StoreError> {
        let scalar =
            |name: &str| file.real(name).map(|array| array.values.first().copied().unwrap_or_default());
        Ok(Self {
            response: file.complex("response")?.values,
            error: file.has("error").then(|| file.complex("error")).transpose()?.map(|array| array.values),
            coarsening: scalar("coarsening")?,
            iterations: scalar("iterations")? as usize,
        })
    }

    /// `exact - other`, as far as this better evaluation and its estimate know.
    pub fn error_of(&self, other: &[C]) -> Vec<C> {
        Response::from(self.clone()).error_of(other)
    }

    /// Writes the evaluation at the Laplace frequency `s`.
    pub fn write(&self, run: &Run, s: C, product: &Product) -> Result<(), StoreError> {
        let survey = &run.plan().survey;
        let shape = [survey.sources.len(), survey.receivers.len()];
        let layout = || Layout { shape: &shape, axes: &["source", "receiver"], units: run.response_units() };
        let scalar = |units| Layout { shape: &[1], axes: &["value"], units };
        let mut file = product.create()?;
        file.complex("s", scalar("1/s"), &[s])?;
        file.complex("response", layout(), &self.response)?;
        self.error.iter().try_for_each(|error| file.complex("error", layout(), error))?;
        file.real("coarsening", scalar("1"), &[self.coarsening])?;
        file.real("iterations", scalar("1"), &[self.iterations as f64])?;
        file.commit()
    }
}

impl From<Response> for Evaluation {
    fn from(Response { values, error, coarsening, iterations, .. }: Response) -> Self {
        Self { response: values, error, coarsening, iterations }
    }
}

impl From<Evaluation> for Response {
    fn from(Evaluation { response, error, coarsening, iterations }: Evaluation) -> Self {
        Self::new(response, error).after(coarsening, iterations)
    }
}
