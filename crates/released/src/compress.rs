use pprks_case::{Error, Run, Worker};
use pprks_compress::worker;

items! {
    worker: fn(&Run) -> Result<Box<dyn Worker + '_>, Error>;
}
