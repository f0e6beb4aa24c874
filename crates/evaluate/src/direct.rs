//! The responses of a survey's pairs by a direct solve.

use pprks_helmholtz::{Analyses, Operator, PairResponses, Precision, Reflection, pair_responses};
use pprks_problem::Survey;
use pprks_run::Error;

/// An operator's own responses.
pub(crate) fn solved(
    operator: &Operator,
    layers: Reflection,
    survey: &Survey,
    precision: Precision,
    analyses: &Analyses,
) -> Result<PairResponses, Error> {
    let (points, shots) = ([&survey.sources[..], &survey.receivers].concat(), survey.sources.len());
    let gather =
        |shot: usize| survey.channels(shot).map(move |receiver| [shot as u32, (shots + receiver) as u32]);
    let pairs: Vec<[u32; 2]> = (0..shots).flat_map(gather).collect();
    pair_responses(operator, layers, &points, &pairs, precision, analyses)
        .map_err(Error::solving(operator.s()))
}
