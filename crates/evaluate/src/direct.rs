//! The responses of a survey's pairs by a direct solve.

use pprks_helmholtz::{Analyses, Operator, PairResponses, Precision, Reflection, survey_responses};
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
    let pairs = Vec::from_iter(survey.numbered_pairs().map(|pair| pair.map(|number| number as u32)));
    survey_responses(operator, layers, survey.sides(), &pairs, precision, analyses)
        .map_err(Error::solving(operator.s()))
}
