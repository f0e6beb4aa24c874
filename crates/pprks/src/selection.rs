//! Which tasks of a stage one command computes.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::str::FromStr;

use pprks_run::Error;

const ARRAY_INDEX: &str = "SLURM_ARRAY_TASK_ID";

/// The value of `--task`.
#[derive(Clone, Debug)]
pub(crate) enum Selection {
    All,
    Ranges(Vec<RangeInclusive<usize>>),
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(first.trim().parse().ok()?..=last.trim().parse().ok()?).filter(|range| !range.is_empty())
        };
        match text {
            "all" => Some(Self::All),
            _ => text.split(',').map(range).collect::<Option<_>>().map(Self::Ranges),
        }
        .ok_or("give a number from 0, a list of numbers and rising ranges such as 0-9,12, or `all`")
    }
}

/// The tasks, ascending, that `--task` or else Slurm's array index selects, counted in batches of this size.
pub(crate) fn select(
    given: Option<&Selection>,
    batch: NonZeroUsize,
    (name, count): (&str, usize),
) -> Result<Vec<usize>, Error> {
    let (selection, origin, remedy) = match (given, std::env::var(ARRAY_INDEX)) {
        (None, Ok(index)) if !index.is_empty() => {
            let parsed =
                index.parse().map_err(|why| Error::Input(format!("{ARRAY_INDEX} is `{index}`; {why}")));
            (parsed?, ARRAY_INDEX, "; shorten the array, or give `--task all` to ignore its index")
        }
        _ => (given.cloned().unwrap_or(Selection::All), "--task", ""),
    };
    // A stage that the method does not need has nothing to do, whichever tasks a script asks for.
    let (Selection::Ranges(ranges), 1..) = (selection, count) else { return Ok((0..count).collect()) };
    let (batch, batches) = (batch.get(), count.div_ceil(batch.get()));
    if let Some(beyond) = ranges.iter().map(|range| *range.end()).find(|&last| last >= batches) {
        let grouped = if batch > 1 { format!(" in {batches} batch(es)") } else { String::new() };
        return Err(Error::Input(format!(
            "{origin} {beyond}: {name} has {count} task(s){grouped}, counted from 0{remedy}"
        )));
    }
    let chosen: BTreeSet<usize> = ranges.into_iter().flatten().collect();
    Ok(chosen.into_iter().flat_map(|k| (k * batch..count).take(batch)).collect())
}

/// Ascending tasks as `--task` and Slurm's `--array` read them: `0-9,12`.
pub(crate) fn spelled(tasks: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    tasks.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
