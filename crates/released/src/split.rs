use pprks_case::{Error, Run, Worker};
use pprks_split::worker;

items! {
    worker: fn(&Run) -> Result<Box<dyn Worker + '_>, Error>;
}
