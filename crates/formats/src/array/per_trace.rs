//! A header field of every trace, which takes no room while it does not vary.

#[derive(Default)]
pub(super) struct PerTrace<T> {
    first: T,
    count: usize,
    /// Empty while all are the same.
    each: Vec<T>,
}

impl<T: Copy + PartialEq> PerTrace<T> {
    pub(super) fn push(&mut self, value: T) {
        if self.count == 0 {
            self.first = value;
        } else if value != self.first || !self.each.is_empty() {
            self.each.resize(self.count, self.first);
            self.each.push(value);
        }
        self.count += 1;
    }

    pub(super) fn get(&self, trace: usize) -> T {
        self.each.get(trace).copied().unwrap_or(self.first)
    }

    /// The values, if they vary.
    pub(super) fn varying(&self) -> Option<&[T]> {
        Some(&self.each[..]).filter(|each| !each.is_empty())
    }
}
