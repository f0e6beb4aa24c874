//! The arithmetic of a factorisation.

use serde::{Deserialize, Serialize};

/// The numbers in which factors are computed and kept. Matrices and results are always in double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// 64 bits for each real number.
    Double,
    /// 32 bits, which about halves time and memory.
    Single,
}
