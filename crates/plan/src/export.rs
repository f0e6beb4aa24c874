//! Other formats for the traces.

use serde::{Deserialize, Serialize};

/// A format in which the traces are written beside `traces.h5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Export {
    /// Shot gathers in `traces.sgy`.
    Segy,
    /// The array `[source, receiver, time]` in `traces.npy`.
    Npy,
}
