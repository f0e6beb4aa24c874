//! A geometry from the trace headers of a SEG-Y or Seismic Unix file.
//!
//! The model's z is depth below the level from which the file counts its elevations.

use std::ops::RangeInclusive;

use super::shots::Shots;
use super::{GEOPHONES, Geometry, VIBRATORS};
use crate::array::{TraceFile, TraceHeader};
use crate::error::{Result, bail, counted};

/// Identification codes of traces without a receiver: dummies, time breaks, sweeps, gun signatures and the like.
const AUXILIARY: [RangeInclusive<i64>; 2] = [3..=10, 18..=22];
/// Identification codes of the components of a geophone that have been rotated.
const ROTATED: RangeInclusive<i64> = 15..=17;
/// A header's offset may be nominal or slant. Beyond this ratio to the coordinates' offset, a scalar is wrong.
const OFFSET_RATIO: f64 = 2.0;

/// The numbers of traces whose headers show something that the user should hear of.
#[derive(Default)]
struct Census {
    traces: usize,
    auxiliary: usize,
    rotated: usize,
    /// Those of a geophone along an axis.
    directed: usize,
    with_coordinates: usize,
    with_heights: usize,
    with_offset: usize,
    with_odd_offset: usize,
    with_datum: usize,
    /// The source's elevation is minus its depth.
    depth_given_twice: usize,
    /// The receiver is above a source's surface that has no elevation.
    receiver_in_the_air: usize,
    /// The receiver has a water depth and nothing else.
    receiver_afloat: usize,
}

pub(super) fn read(file: &TraceFile) -> Result<Geometry> {
    let census = Census::of(file)?;
    let (unit, units) = match file.unit {
        None => (1.0, "metres (assumed)"),
        Some(1.0) => (1.0, "metres (from the header)"),
        Some(feet) => (feet, "feet (from the header)"),
    };
    let (mut shots, mut has_forces) = (Shots::default(), false);
    for header in file.headers()? {
        let header = header?;
        if is_auxiliary(&header) {
            continue;
        }
        let ([sx, sy], [gx, gy]) = (header.source(), header.receiver());
        let surface = if census.is_depth_given_twice() { 0.0 } else { header.source_elevation() };
        let source = [sx, sy, header.source_depth() - surface];
        let receiver = [gx, gy, header.receiver_depth() - header.receiver_elevation()];
        let axis = |codes: [i64; 3], code: i64| codes.iter().position(|&own| own == code);
        let force = axis(VIBRATORS, header.source_kind()).filter(|_| file.format.contains("SEG"));
        has_forces |= force.is_some();
        let axes = [force, axis(GEOPHONES, header.kind())];
        shots.add(header.field_record(), source.map(|x| x * unit), receiver.map(|x| x * unit), axes);
    }
    let mut warnings = census.warnings();
    if (2..shots.count()).contains(&shots.records()) {
        warnings.push(format!(
            "its {} field records (byte 9) have {} source positions, and each position is taken as a shot",
            shots.records(),
            shots.count()
        ));
    }
    let mut understood = format!(
        "{} headers of {}, lengths in {units}, z as depth below elevation 0",
        file.format,
        counted(census.traces, "trace")
    );
    if census.directed > 0 || has_forces {
        understood +=
            "; geophones (byte 29) as velocities and vibrators (byte 217) as forces, with in-line along x";
    }
    Ok(shots.into_geometry(understood, warnings))
}

fn is_auxiliary(header: &TraceHeader) -> bool {
    AUXILIARY.iter().any(|codes| codes.contains(&header.kind()))
}

impl Census {
    fn of(file: &TraceFile) -> Result<Census> {
        let mut census = Census::default();
        for header in file.headers()? {
            census.add(&header?)?;
        }
        if census.traces == 0 {
            bail!("all its traces are auxiliary ones by their code (byte 29); name a file of seismic traces");
        }
        // Without offsets, zeros may be the true coordinates of a borehole.
        let is_blank = census.with_heights == 0 && census.traces > 1;
        if census.with_coordinates == 0 && (census.with_offset > 0 || is_blank) {
            bail!(
                "its trace headers hold no coordinates of sources or receivers (bytes 73 to 88); assign the geometry \
                 to the file first, or name the survey's SPS files or a table with a row for each trace"
            );
        }
        Ok(census)
    }

    fn add(&mut self, header: &TraceHeader) -> Result<()> {
        if is_auxiliary(header) {
            self.auxiliary += 1;
            return Ok(());
        }
        if let Some(unit) = header.angular_unit() {
            bail!(
                "its coordinates are in {unit} (byte 89); project them to a map grid in metres, such as UTM"
            );
        }
        let ([sx, sy], [gx, gy]) = (header.source(), header.receiver());
        let (surface, depth) = (header.source_elevation(), header.source_depth());
        let receiver = header.receiver_elevation() - header.receiver_depth();
        let (stated, found) = (header.offset().abs(), (gx - sx).hypot(gy - sy));
        // The header rounds its offset to a whole number.
        let is_odd = stated > 0.0 && stated.max(found) > OFFSET_RATIO * stated.min(found) + 1.0;
        self.traces += 1;
        self.rotated += usize::from(ROTATED.contains(&header.kind()));
        self.directed += usize::from(GEOPHONES.contains(&header.kind()));
        self.with_coordinates += usize::from([sx, sy, gx, gy] != [0.0; 4]);
        self.with_heights += usize::from([surface, depth, receiver] != [0.0; 3]);
        self.with_offset += usize::from(stated > 0.0);
        self.with_odd_offset += usize::from(is_odd);
        self.with_datum += usize::from(header.has_datum());
        self.depth_given_twice += usize::from(depth > 0.0 && surface == -depth);
        self.receiver_in_the_air += usize::from(receiver > 0.0 && surface == 0.0 && depth >= 0.0);
        self.receiver_afloat += usize::from(receiver == 0.0 && header.water_depth_at_receiver() > 0.0);
        Ok(())
    }

    fn is_depth_given_twice(&self) -> bool {
        self.depth_given_twice == self.traces
    }

    fn warnings(&self) -> Vec<String> {
        let auxiliary = format!(
            "{} without a receiver (by byte 29) left out",
            counted(self.auxiliary, "auxiliary trace")
        );
        let findings = [
            (self.auxiliary > 0, auxiliary.as_str()),
            (
                self.rotated > 0,
                "its traces of rotated geophone components (byte 29) are modelled as pressure",
            ),
            (
                self.with_heights == 0,
                "its headers hold no depths or elevations (bytes 41 to 52), so every z is 0",
            ),
            (
                2 * self.with_odd_offset > self.traces,
                "its offsets (byte 37) contradict its coordinates, which are used; check their scalar (byte 71)",
            ),
            (
                self.with_datum > 0,
                "its datum elevations (bytes 53 and 57) are not used; z counts from elevation 0",
            ),
            (
                self.is_depth_given_twice(),
                "each source's surface elevation (byte 45) is minus its depth (byte 49), and is taken to repeat that depth",
            ),
            (
                self.receiver_in_the_air == self.traces,
                "its receiver elevations (byte 41) are positive, which puts them above the sources' surface, at \
                 negative z; if they are depths, change their sign",
            ),
            (
                self.receiver_afloat == self.traces,
                "its water depths (byte 65) are not used, and the receivers are at z = 0; for receivers on the sea \
                 floor, set their elevation (byte 41) to minus the water depth",
            ),
        ];
        findings.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }
}
