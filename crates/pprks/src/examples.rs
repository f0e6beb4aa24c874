//! The built-in cases of `pprks init`.

use std::path::Path;

use clap::ValueEnum;
use pprks_run::Error;

#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum Example {
    /// Folded sediments over a fast layer, through every stage
    #[default]
    Layered,
    /// A slow, resonant borehole in smooth rock, with the phase of its cavity modes
    Borehole,
    /// Folded sediments in three dimensions, with density and attenuation
    #[value(name = "layered-3d", alias = "3d")]
    Layered3d,
    /// A marine survey of 60 shots, whose streamer moves with the ship
    Streamer,
    /// A focused transducer that sends half a megahertz through a layer of bone
    Ultrasound,
}

pub(crate) fn write(example: Example, folder: &Path) -> Result<(), Error> {
    let text = match example {
        Example::Layered => include_str!("../cases/layered.toml"),
        Example::Borehole => include_str!("../cases/borehole.toml"),
        Example::Layered3d => include_str!("../cases/layered-3d.toml"),
        Example::Streamer => include_str!("../cases/streamer.toml"),
        Example::Ultrasound => include_str!("../cases/ultrasound.toml"),
    };
    let path = folder.join("case.toml");
    if folder.exists() && !folder.is_dir() {
        return Err(Error::Input(format!("{} is a file; give `--out` a folder", folder.display())));
    }
    if std::fs::read(&path).is_ok_and(|existing| existing != text.as_bytes()) {
        return Err(Error::Input(format!(
            "{} exists and differs from the example; move it, or use another folder",
            path.display()
        )));
    }
    pprks_store::write_atomic(&path, text.as_bytes())?;
    crate::say(format_args!(
        "wrote {0}; run it with `pprks run {0} --out {1}`",
        path.display(),
        folder.display()
    ));
    Ok(())
}
