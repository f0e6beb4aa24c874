//! Pictures and the HTML page of a run.
//!
//! Pictures are SVG, with arrays embedded as PNG, so they need no font, script or network. They are drawn
//! from the files of a run and from nothing else: a stale file is never shown.

mod draw;
mod figures;
mod page;
mod preview;
mod results;
mod space;

use std::io::Read;
use std::path::{Path, PathBuf};

use pprks_run::{Error, Run};

pub use preview::preview;

use crate::results::Results;

/// Every page and picture has this attribute in its first element.
const MARK: &str = "data-program=\"pprks\"";

/// Whether a file of the user's lies where a page or a picture would go.
pub fn is_foreign(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    read.is_ok_and(|count| count > 0) && !String::from_utf8_lossy(&start).contains(MARK)
}

/// A report that was written.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The page.
    pub page: PathBuf,
    /// What it could not show, and why.
    pub omissions: Vec<String>,
}

/// Writes `report.html`, and its pictures in `report/`, with as much of the run as is done.
pub fn write(run: &Run) -> Result<Report, Error> {
    let page = run.folder().join("report.html");
    if is_foreign(&page) {
        return Err(Error::occupied(&page));
    }
    // If what follows fails, no earlier page may pass for this run's.
    let _ = std::fs::remove_file(&page);
    let mut omissions = Vec::new();
    let results = Results::read(run).map_err(|error| omissions.push(format!("no results: {error}"))).ok();
    let mut shown = Vec::new();
    for &(name, draw) in figures::ALL {
        let path = run.folder().join("report").join(format!("{name}.svg"));
        let figure = draw(run, results.as_ref()).unwrap_or_else(|error| {
            omissions.push(format!("no picture of the {name}: {error}"));
            None
        });
        match figure {
            Some(_) if is_foreign(&path) => return Err(Error::occupied(&path)),
            Some(figure) => {
                let svg = figure.svg();
                pprks_store::write_atomic(&path, svg.as_bytes())?;
                shown.push(page::Section { name, title: figure.title, caption: figure.caption, svg });
            }
            None if is_foreign(&path) => {}
            None => drop(std::fs::remove_file(&path)),
        }
    }
    pprks_store::write_atomic(&page, page::html(run, results.as_ref(), &shown, &omissions).as_bytes())?;
    Ok(Report { page, omissions })
}
