//! netCDF by the CF conventions, and HDF5 that cannot be read.

use pprks_formats::{ModelFile, Vertical, describe};

use crate::samples::netcdf::{Netcdf, Variable, section};
use crate::samples::*;

const DEPTH: usize = 0;
const X: usize = 1;
const VP: usize = 2;

fn changed(variable: usize, change: impl FnOnce(Variable) -> Variable) -> Netcdf {
    let mut file = section();
    file.variables[variable] =
        change(Variable { attributes: Vec::new(), ..file.variables[variable].clone() });
    file
}

fn mapped(variable: Variable, map: impl Fn(f64) -> f64) -> Variable {
    Variable { values: variable.values.iter().copied().map(map).collect(), ..variable }
}

fn renamed(mut file: Netcdf, from: &str, to: &'static str) -> Netcdf {
    let names = file
        .variables
        .iter_mut()
        .flat_map(|variable| variable.dimensions.iter_mut().chain([&mut variable.name]));
    names
        .chain(file.dimensions.iter_mut().map(|(name, _)| name))
        .filter(|name| **name == from)
        .for_each(|name| *name = to);
    file
}

#[track_caller]
fn assert_each(file: &Netcdf, case: &ModelFile, warned: &[&str]) {
    for bytes in file.all() {
        assert_model(read("a.nc", bytes, case), warned);
    }
}

#[track_caller]
fn refused_each(file: &Netcdf, case: &ModelFile, words: &[&str]) {
    for bytes in file.all() {
        refused(read("a.nc", bytes, case), words);
    }
}

#[test]
fn attributes_name_an_axis_and_its_direction() {
    let heights = |variable| mapped(variable, |depth| -depth);
    let files = [
        renamed(changed(DEPTH, |depth| heights(depth).with("positive", "UP")), "depth", "level"),
        renamed(changed(DEPTH, |depth| heights(depth).with("standard_name", "altitude")), "depth", "z"),
        renamed(changed(DEPTH, heights), "depth", "elevation"),
        renamed(renamed(changed(DEPTH, |depth| depth.with("axis", "Z")), "depth", "a"), "x", "b"),
        renamed(section(), "x", "northing"),
        changed(X, |x| Variable { code: "f4", ..mapped(x, |x| x / 1e3).with("units", "kilometers") }),
    ];
    files.iter().for_each(|file| assert_each(file, &ModelFile::default(), &[]));
}

#[test]
fn coordinates_may_have_other_names_than_their_dimensions_or_be_missing() {
    let mut file = renamed(section(), "depth", "rows");
    file.variables[DEPTH].name = "depth";
    file.variables.push(Variable::new("depth_bounds", &["rows", "x"], x_fastest()));
    file.variables[DEPTH] = file.variables[DEPTH].clone().with("bounds", "depth_bounds");
    assert_each(&file, &ModelFile::default(), &[]);
    let bare = Netcdf { variables: section().variables[VP..].into(), ..section() };
    assert_each(&bare, &ModelFile { axes: None, ..case("") }, &[]);
    refused_each(&bare, &ModelFile::default(), &["model.spacing"]);
    refused_each(&renamed(section(), "depth", "y"), &ModelFile::default(), &["model.axes"]);
}

#[test]
fn packed_values_are_unpacked() {
    let packed = |vp| Variable { code: "i2", ..mapped(vp, |speed| (speed - 1600.0) * 4.0) };
    let file = changed(VP, |vp| {
        packed(vp)
            .with_numbers("scale_factor", "f8", &[0.25e-3])
            .with_numbers("add_offset", "f8", &[1.6])
            .with("units", "km s-1")
    });
    assert_each(&file, &ModelFile::default(), &[]);
    assert_each(&Netcdf { has_records: true, ..file }, &ModelFile::default(), &[]);
    let unsigned = |vp| Variable { code: "i2", ..mapped(vp, |speed| speed * 32.0 - 65536.0) };
    let file = changed(VP, |vp| {
        unsigned(vp).with_numbers("scale_factor", "f8", &[1.0 / 32.0]).with("_Unsigned", "true")
    });
    assert_each(&file, &ModelFile::default(), &[]);
    refused_each(&changed(VP, |vp| vp.with("scale_factor", "ten")), &ModelFile::default(), &["scale_factor"]);
}

#[test]
fn missing_values_are_counted_and_placed() {
    let holed = |code, fill: f64| {
        move |vp| Variable {
            code,
            ..mapped(vp, |value| if [speed(3, 2), speed(4, 2)].contains(&value) { fill } else { value })
        }
    };
    let files = [
        changed(VP, |vp| holed("f8", 9999.0)(vp).with_numbers("_FillValue", "f8", &[9999.0])),
        changed(VP, |vp| holed("f4", 9999.9)(vp).with_numbers("missing_value", "f8", &[1.0, 9999.9])),
        changed(VP, |vp| holed("i2", 9999.0)(vp).with_numbers("valid_range", "i2", &[1000.0, 8000.0])),
        changed(VP, |vp| holed("i2", 20.0)(vp).with_numbers("valid_min", "i2", &[1000.0])),
        changed(VP, holed("f4", 9.969_209_968_386_869e36)),
    ];
    for file in files {
        refused_each(&file, &ModelFile::default(), &["2 marked as missing", "x = 37.5 m, z = 12 m"]);
    }
}

#[test]
fn axes_that_are_no_lengths_are_refused_with_the_remedy() {
    let files = [renamed(changed(X, |x| x), "x", "lon"), changed(X, |x| x.with("units", "degrees_east"))];
    for file in files {
        refused_each(&file, &case("zx"), &["degrees", "UTM"]);
        assert_each(
            &file,
            &ModelFile { origin: [Some(0.0); 3], ..case("zx") },
            &["`degrees`, and are not used"],
        );
    }
    refused_each(&changed(DEPTH, |depth| depth.with("units", "ms")), &case("zx"), &["`ms`", "metres"]);
    refused_each(&renamed(section(), "depth", "twt"), &ModelFile::default(), &["convert times to depth"]);
    refused_each(&changed(X, |x| mapped(x, |x| x % 100.0)), &ModelFile::default(), &["`x`", "sort"]);
    refused_each(&changed(X, |x| x.with("units", "ft")), &ModelFile::default(), &["in feet", "model.units"]);
}

#[test]
fn the_case_overrides_a_file_aloud() {
    let wrong = changed(X, |x| mapped(x, |x| 2.0 * x).with("units", "m"));
    assert_each(
        &wrong,
        &case("zx"),
        &["model.spacing is 12.5 m along x and is used, but the file says 25 m"],
    );
    let wrong = changed(VP, |vp| vp.with("units", "km/s"));
    assert_each(&wrong, &ModelFile { units: Some("m/s".into()), ..case("zx") }, &["the file says `km/s`"]);
    let turned =
        read("a.nc", section().classic(1), &ModelFile { axes: Some("xz".into()), ..ModelFile::default() });
    assert_warnings(&turned.unwrap().warnings, &["the file has the axes \"zx\""]);
    let up = changed(DEPTH, |depth| depth.with("positive", "up")).classic(1);
    let down = options(|options| options.vertical = Some(Vertical::Down));
    assert_model(read_with("a.nc", up, &ModelFile::default(), &down), &["its axis points up"]);
    let kilometres = changed(X, |x| mapped(x, |x| 2.0 + x / 1e3));
    refused_each(&kilometres, &case("zx"), &["origin along x as 2", "model.origin", "(2000 if"]);
    let shifted = ModelFile { origin: [Some(7.0), None, None], ..ModelFile::default() };
    assert!(
        read("a.nc", section().classic(1), &shifted)
            .unwrap()
            .samples
            .understood
            .contains("not the header's 0 m")
    );
}

#[test]
fn a_dimension_of_time_is_a_batch() {
    let mut file = section();
    file.dimensions.insert(0, ("time", 2));
    file.variables[VP] =
        Variable::new("vp", &["time", "depth", "x"], [vec![2000.0; NX * NZ], x_fastest()].concat());
    for bytes in (Netcdf { has_records: true, ..file }).all() {
        refused(read("a.nc", &bytes, &ModelFile::default()), &["model.index"]);
        assert_model(
            read_with("a.nc", bytes, &ModelFile::default(), &options(|options| options.index = vec![1])),
            &[],
        );
    }
}

#[test]
fn a_description_shows_a_falling_axis_the_right_way_up() {
    let mut file = changed(DEPTH, |depth| mapped(depth, |depth| 100.0 - depth));
    file.variables[VP].values = x_fastest().chunks(NX).rev().flatten().copied().collect();
    let folder = tempfile::tempdir().unwrap();
    let found = describe(&save(folder.path(), "a.nc", file.classic(1), &ModelFile::default())).unwrap();
    assert_eq!((found.origin, found.spacing), (vec![Some(40.0), Some(0.0)], vec![Some(6.0), Some(12.5)]));
    assert_eq!(found.preview.values, x_fastest());
    assert_warnings(&found.notes, &["z runs backward"]);
}

#[test]
fn an_hdf5_array_that_cannot_be_read_says_why() {
    let plain = |file: &rust_hdf5::H5File, name| {
        file.new_dataset::<f64>().shape([NZ, NX]).create(name).unwrap().write_raw(&x_fastest()).unwrap()
    };
    let external = hdf5(b"", |file| {
        file.create_external_link("vp", "elsewhere.h5", "/vp").unwrap();
        plain(file, "other");
    });
    refused(read("a.h5", &external, &case("zx")), &["model.dataset", "`elsewhere.h5`, which is missing"]);
    let dangling = hdf5(b"", |file| file.create_soft_link("vp", "/gone").unwrap());
    refused(read("a.h5", dangling, &case("zx")), &["`vp`", "`/gone`"]);
    let linked = hdf5(b"", |file| {
        plain(file, "data");
        file.create_soft_link("vp", "/data").unwrap();
    });
    assert_model(read("a.h5", &linked, &case("zx")), &[]);
    assert_model(read("a.h5", &linked, &ModelFile { dataset: Some("vp".into()), ..case("zx") }), &[]);
    let filtered = hdf5(b"", |file| {
        let filters = vec![rust_hdf5::Filter { id: 32015, flags: 0, cd_values: vec![3] }];
        let dataset = file.new_dataset::<f64>().shape([NZ, NX]).chunk(&[NZ, NX]);
        dataset
            .filter_pipeline(rust_hdf5::FilterPipeline { filters })
            .create("vp")
            .unwrap()
            .write_chunk_raw(0, &[1; 64], 0)
            .unwrap();
    });
    refused(read("a.h5", filtered, &case("zx")), &["filter 32015, Zstandard", "gzip"]);
}

#[test]
fn an_hdf5_array_in_an_old_layout_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.h5");
    // The earliest headers have no checksums.
    let file = rust_hdf5::H5File::options()
        .no_locking()
        .libver(rust_hdf5::LibverBound::Earliest)
        .create(&path)
        .unwrap();
    file.new_dataset::<f64>().shape([NZ, NX]).create("vp").unwrap().write_raw(&x_fastest()).unwrap();
    file.close_no_sync().unwrap();
    let mut bytes = std::fs::read(path).unwrap();
    // The layout message is version 3, contiguous, an address, and the size.
    let size = (8 * NX as u64 * NZ as u64).to_le_bytes();
    let at = bytes.windows(18).position(|message| message[..2] == [3, 1] && message[10..] == size).unwrap();
    bytes[at] = 2;
    refused(read("a.h5", bytes, &case("zx")), &["`vp`", "layout", "h5repack"]);
}
