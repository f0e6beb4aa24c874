//! The files of the evaluate stage.

use num_complex::Complex64 as C;
use pprks_plan::Response;
use pprks_store::{Artifact, Layout, StoreError, Writer};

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
        read_response(file).map(Self::from)
    }

    /// `exact - other`, as far as this better evaluation and its estimate know.
    pub fn error_of(&self, other: &[C]) -> Vec<C> {
        Response::from(self.clone()).error_of(other)
    }

    /// Writes the evaluation at the Laplace frequency `s`.
    pub fn write(&self, run: &Run, s: C, product: &Product) -> Result<(), StoreError> {
        run.write_response(s, &self.clone().into(), product)
    }
}

/// Reads a file of the evaluate stage. Those of format 1 have neither `round_off` nor `spacing`.
pub fn read_response(file: &Artifact) -> Result<Response, StoreError> {
    let optional = |name: &str| file.has(name).then(|| scalar(file, name)).transpose();
    let error = file.has("error").then(|| file.complex("error")).transpose()?.map(|array| array.values);
    let response = Response::new(file.complex("response")?.values, error);
    let mut response = response.after(scalar(file, "coarsening")?, scalar(file, "iterations")? as usize);
    (response.round_off, response.spacing) = (optional("round_off")?.unwrap_or(0.0), optional("spacing")?);
    Ok(response)
}

impl Run {
    /// Writes the response at the Laplace frequency `s`. Spreads by shot, and the gathers of a group of shots,
    /// follow each other without padding.
    pub fn write_response(&self, s: C, response: &Response, product: &Product) -> Result<(), StoreError> {
        let survey = &self.plan().survey;
        let (shape, axes) = match survey.is_fixed() && response.values.len() == survey.pair_count() {
            true => (vec![survey.sources.len(), survey.receivers.len()], &["source", "receiver"][..]),
            false => (vec![response.values.len()], &["pair"][..]),
        };
        let (mut file, layout) =
            (product.create()?, Layout { shape: &shape, axes, units: self.response_units() });
        file.complex("s", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[s])?;
        file.complex("response", layout, &response.values)?;
        response.error.iter().try_for_each(|error| file.complex("error", layout, error))?;
        write_scalar(&mut file, "coarsening", "1", response.coarsening)?;
        write_scalar(&mut file, "iterations", "1", response.iterations as f64)?;
        write_scalar(&mut file, "round_off", "1", response.round_off)?;
        response.spacing.iter().try_for_each(|&spacing| write_scalar(&mut file, "spacing", "m", spacing))?;
        file.commit()
    }
}

pub(crate) fn scalar(file: &Artifact, name: &str) -> Result<f64, StoreError> {
    file.real(name).map(|array| array.values.first().copied().unwrap_or_default())
}

pub(crate) fn write_scalar(file: &mut Writer, name: &str, units: &str, value: f64) -> Result<(), StoreError> {
    file.real(name, Layout { shape: &[1], axes: &["value"], units }, &[value])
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
