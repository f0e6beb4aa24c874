//! The stages of the pipeline.

/// A stage. Its tasks are independent of each other, and need only earlier stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Travel times: a task for each source.
    Eikonal,
    /// Coarse wavefields: a task for each shift.
    Solve,
    /// Their amplitudes: a task for each shift.
    Split,
    /// The singular vectors of all amplitudes: one task.
    Compress,
    /// The response: a task for each frequency.
    Evaluate,
    /// The results: one task.
    Synthesize,
}

impl Stage {
    /// Every stage, in the order of the pipeline.
    pub const ALL: &[Self] =
        &[Self::Eikonal, Self::Solve, Self::Split, Self::Compress, Self::Evaluate, Self::Synthesize];

    /// The name of its command and of its folder.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eikonal => "eikonal",
            Self::Solve => "solve",
            Self::Split => "split",
            Self::Compress => "compress",
            Self::Evaluate => "evaluate",
            Self::Synthesize => "synthesize",
        }
    }
}
