use std::fmt::Debug;
use std::path::{Path, PathBuf};

use pprks_case::{Error, Run};
use pprks_formats::Description;
use pprks_report::{Report, is_foreign, preview, write};

use crate::Plain;

items! {
    preview: fn(&str, &Description) -> Option<String>;
    is_foreign: fn(&Path) -> bool;
    write: fn(&Run) -> Result<Report, Error>;
}

has!(Report: Debug + Plain);
fields!(Report { page: PathBuf, omissions: Vec<String> } ..);
