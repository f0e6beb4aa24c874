//! An amount of time, memory and disk, and the rates that turn work into one.

/// Floating-point operations a second in large matrix products.
pub(super) const FLOP_RATE: f64 = 6e10;
/// The bytes of a real number.
pub(super) const REAL: f64 = 8.0;
/// The bytes of a complex number.
pub(super) const COMPLEX: f64 = 16.0;

/// What a task needs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// CPU seconds.
    pub seconds: f64,
    /// Peak memory in bytes.
    pub memory: f64,
    /// The size of its files in bytes.
    pub disk: f64,
}

impl Cost {
    pub(crate) const fn of(seconds: f64, memory: f64) -> Self {
        Self { seconds, memory, disk: 0.0 }
    }

    /// Both, with the memory of the first still held.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            seconds: self.seconds + other.seconds,
            memory: self.memory + other.memory,
            disk: self.disk + other.disk,
        }
    }

    /// Both, one after the other.
    pub(crate) fn then(self, other: Self) -> Self {
        Self { memory: self.memory.max(other.memory), ..self.and(other) }
    }

    /// The cost of so many units, all held at once.
    pub(crate) fn times(self, count: f64) -> Self {
        Self { seconds: count * self.seconds, memory: count * self.memory, disk: count * self.disk }
    }

    /// The cost of doing this so many times, one after the other.
    pub(crate) fn repeated(self, count: f64) -> Self {
        Self { memory: self.memory, ..self.times(count) }
    }

    pub(crate) fn writing(self, disk: f64) -> Self {
        Self { disk, ..self }
    }
}
