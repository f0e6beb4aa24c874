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
    /// The grids that meet the tolerance, and their errors: a task for each trial. It comes before the
    /// evaluation, which does its tasks itself if they are missing.
    Grid,
    /// The responses that multigrid finds for a large survey: a task for each frequency and group of shots. The
    /// evaluation puts them together, and does these tasks too if they are missing.
    Shots,
}

impl Stage {
    /// The stages of the paper's pipeline, in their order.
    pub const ALL: &[Self] =
        &[Self::Eikonal, Self::Solve, Self::Split, Self::Compress, Self::Evaluate, Self::Synthesize];

    /// Those and the stages of the grid and the shots, in an order in which they can be run.
    pub const WITH_GRID: &[Self] = &[
        Self::Eikonal,
        Self::Solve,
        Self::Split,
        Self::Compress,
        Self::Grid,
        Self::Shots,
        Self::Evaluate,
        Self::Synthesize,
    ];

    /// The name of its command and of its folder.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eikonal => "eikonal",
            Self::Solve => "solve",
            Self::Split => "split",
            Self::Compress => "compress",
            Self::Evaluate => "evaluate",
            Self::Synthesize => "synthesize",
            Self::Grid => "grid",
            Self::Shots => "shots",
        }
    }
}
