//! A survey is the same in trace headers, SPS files and tables, and exported gathers read back as it.

mod samples;

use std::path::Path;

use pprks_formats::{FormatError, Geometry, GeometryFile, ShotGathers, read_geometry, read_point_table};
use samples::surveys::*;
use samples::{put, refused};

fn read(
    folder: &Path,
    name: &str,
    bytes: impl AsRef<[u8]>,
    dimension: usize,
) -> Result<Geometry, FormatError> {
    std::fs::write(folder.join(name), bytes).unwrap();
    read_geometry(&GeometryFile::new(folder.join(name)), dimension)
}

fn alone(name: &str, bytes: impl AsRef<[u8]>, dimension: usize) -> Result<Geometry, FormatError> {
    read(tempfile::tempdir().unwrap().path(), name, bytes, dimension)
}

#[track_caller]
fn assert_same(found: &Geometry, shots: &[Shot], within: f64) {
    assert_eq!(found.sources.len(), shots.len());
    for ((source, spread), (wanted_source, wanted)) in found.sources.iter().zip(&found.spreads).zip(shots) {
        assert_eq!(spread.len(), wanted.len());
        for (point, wanted) in spread.iter().zip(wanted).chain([(source, wanted_source)]) {
            assert!((0..3).all(|k| (point[k] - wanted[k]).abs() <= within), "{point:?} is not {wanted:?}");
        }
    }
}

#[track_caller]
fn assert_warns(found: &Geometry, words: &str) {
    assert!(found.warnings.iter().any(|warning| warning.contains(words)), "{:?}", found.warnings);
}

#[test]
fn every_format_gives_the_same_shots() {
    let (folder, shots) = (tempfile::tempdir().unwrap(), streamer());
    let mut files = vec![
        ("big.sgy", field_segy('>', &shots, |_, _| ())),
        ("little.dat", field_segy('<', &shots, |_, _| ())),
        ("big.su", field_traces('>', &shots, |_, _| ())),
        ("little.su", field_traces('<', &shots, |_, _| ())),
        ("all.sps", sps(Revision::New, &shots).concat().into()),
    ];
    for names in [
        "shot,sx,sy,sz,rx,ry,rz",
        "FFID,SourceX,SourceY,SourceDepth,GroupX,GroupY,ReceiverDepth",
        "shot_id,x_src (m),y_src (m),z_src (m),x_rec (m),y_rec (m),z_rec (m)",
        "fldr,x_s,y_s,z_s,x_r,y_r,z_r",
    ] {
        files.push(("traces.csv", trace_table(names, &shots).into()));
    }
    for (name, bytes) in files {
        for dimension in [2, 3] {
            let found = read(folder.path(), name, &bytes, dimension).unwrap();
            assert_same(&found, &shots, 1e-9);
            assert!(found.warnings.is_empty(), "{name}: {:?}", found.warnings);
            assert!(found.understood.contains("3 shots of 3 to 5 channels"), "{}", found.understood);
        }
    }
}

#[test]
fn naming_one_sps_file_finds_the_others() {
    let shots = streamer();
    for (revision, names) in [
        (Revision::New, ["a.sps", "a.rps", "a.xps"]),
        (Revision::Old, ["B.S01", "b.r01", "B.X01"]),
        (Revision::Old, ["line_S.txt", "line_R.txt", "line_X.txt"]),
    ] {
        let (folder, texts) = (tempfile::tempdir().unwrap(), sps(revision, &shots));
        refused(read(folder.path(), names[0], &texts[0], 2), &["receiver (R)", "line.rps"]);
        refused(read(folder.path(), names[1], &texts[1], 2), &["relation (X)"]);
        for k in [2, 1, 0] {
            assert_same(&read(folder.path(), names[k], &texts[k], 2).unwrap(), &shots, 1e-9);
        }
    }
}

#[test]
fn sps_units_are_used_and_broken_relations_are_named() {
    let (shots, all) = (streamer(), sps(Revision::New, &streamer()).concat());
    let with_unit = |unit: &str| format!("{:32}{unit};\n{all}", "H20 Description of grid units");
    let feet = alone("a.sps", with_unit("FEET"), 2).unwrap();
    assert_same(&feet, &moved(&shots, |point| point.map(|x| x * 0.3048)), 1e-9);
    assert_warns(&feet, "depths and elevations");
    refused(alone("a.sps", with_unit("Degrees"), 2), &["degrees", "UTM"]);
    let without = |start: &str| {
        let line = all.lines().find(|line| line.starts_with(start)).unwrap();
        alone("a.sps", all.replacen(&format!("{line}\n"), "", 1), 2)
    };
    refused(without("R"), &["5 channels", "hold 4"]);
    refused(without("S"), &["no S record"]);
    assert_warns(&without("X").unwrap(), "1 source point without a relation");
    refused(alone("a.sps", all.replacen("\nR", "\nR  ", 1), 2), &["line 6", "columns"]);
    refused(alone("a.sps", &all[..all.len() - 6], 2), &["columns 70 to 79"]);
}

#[test]
fn scalars_feet_and_elevations_are_applied() {
    let shots = streamer();
    let mut bytes = field_segy('>', &shots, |header, _| put(header, 45, '>', "i4", 300.0));
    put(&mut bytes, 3255, '>', "i2", 2.0);
    let mut wanted = shots.clone();
    wanted.iter_mut().for_each(|(source, _)| source[2] -= 30.0);
    let found = alone("a.sgy", bytes, 2).unwrap();
    assert_same(&found, &moved(&wanted, |point| point.map(|x| x * 0.3048)), 1e-9);
    assert!(found.understood.contains("feet"));

    let dump =
        "sx,selev,sdepth,gx,gelev,scalco,scalel,cdp\n1000,50,80,125,-60,-10,-10,7\n100,5,8,25,-6,0,1,8";
    let found = alone("a.csv", dump, 2).unwrap();
    assert_same(&found, &[([100.0, 0.0, 3.0], vec![[12.5, 0.0, 6.0], [25.0, 0.0, 6.0]])], 0.0);
    assert_eq!(found.warnings, ["a.csv: the column `cdp` is not used"]);
}

#[test]
fn the_extension_of_revision_2_overrides_the_standard_header() {
    let plain = field_segy('>', &streamer()[..1], |_, _| ());
    let mut bytes = plain[..3600].to_vec();
    put(&mut bytes, 3501, '>', "u1", 2.0);
    put(&mut bytes, 3507, '>', "i4", 1.0);
    let mut extension = [&[0; 232][..], b"SEG00001"].concat();
    put(&mut extension, 97, '>', "f8", 700.123456);
    put(&mut extension, 41, '>', "f8", 2.0);
    plain[3600..]
        .chunks(248)
        .for_each(|trace| bytes.extend([&trace[..240], &extension, &trace[240..]].concat()));
    let found = alone("a.sgy", bytes, 2).unwrap();
    assert_eq!((found.sources[0], found.spreads[0][0]), ([700.123456, 0.0, 8.0], [450.0, 0.0, 14.5]));
}

#[test]
fn doubtful_headers_are_refused_or_warned_of() {
    let with = |byte, code: &'static str, value| {
        alone("a.sgy", field_segy('>', &streamer(), |header, _| put(header, byte, '>', code, value)), 2)
    };
    refused(with(89, "i2", 3.0), &["degrees", "UTM"]);
    refused(with(29, "i2", 6.0), &["auxiliary"]);
    assert_warns(&with(37, "i4", 9000.0).unwrap(), "byte 71");
    assert_warns(&with(41, "i4", 125.0).unwrap(), "change their sign");
    assert_warns(&with(53, "i4", 100.0).unwrap(), "datum");
    assert_warns(&with(29, "i2", 15.0).unwrap(), "rotated");
    assert_eq!(with(29, "i2", 12.0).unwrap().receiver_axes[0][0], Some(2));
    let twice = with(45, "i4", -80.0).unwrap();
    assert_same(&twice, &streamer(), 1e-9);
    assert_warns(&twice, "repeat that depth");
    let sweep =
        field_segy('>', &streamer(), |header, k| put(header, 29, '>', "i2", if k == 0 { 6.0 } else { 1.0 }));
    let found = alone("a.sgy", sweep, 2).unwrap();
    assert_eq!(found.spreads[0].len(), 4);
    assert_warns(&found, "1 auxiliary trace");
    refused(alone("model.sgy", samples::segy(">f4", 5), 2), &["no coordinates", "SPS"]);
    refused(alone("a.npy", pprks_formats::npy_bytes(&[2], &[0.0; 2]), 2), &["SEG-Y", "row for each trace"]);
}

#[test]
fn a_line_at_any_azimuth_gives_the_same_section() {
    let shots = moved(&streamer(), |[x, y, z]| [x - 400.0, y, z]);
    for degrees in (15..360).step_by(15).filter(|&degrees| degrees != 180) {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let on_map = moved(&shots, |[x, _, z]| [512_000.0 + x * cosine, 6_100_000.0 + x * sine, z]);
        let found = alone("a.sgy", field_segy('>', &on_map, |_, _| ()), 2).unwrap();
        assert_same(&found, &shots, 0.02);
        assert_warns(&found, "(512000.0, 6100000.0)");
        assert_eq!(found.warnings.len(), 1, "{:?}", found.warnings);
    }
}

#[test]
fn crookedness_is_stated_and_an_area_is_no_line() {
    let feathered = |width: f64| {
        let mut shots = moved(&streamer(), |[x, _, z]| [x, 7000.0, z]);
        (shots[0].1[0][1], shots[1].1[2][1]) = (7000.0 + width, 7000.0 - width);
        alone("a.csv", trace_table("shot,sx,sy,sz,gx,gy,gz", &shots), 2)
    };
    let slight = feathered(0.5).unwrap();
    assert_same(&slight, &streamer(), 0.0);
    assert!(slight.warnings.is_empty() && slight.understood.contains("up to 0.50 m off"), "{slight:?}");
    assert_warns(&feathered(10.0).unwrap(), "crooked");
    refused(feathered(60.0), &["no line", "3D model"]);
}

#[test]
fn a_doubtful_table_of_traces_is_refused() {
    let cases: [(&str, usize, &[&str]); 7] = [
        ("1,2,3,4", 2, &["no names", "sx, sz, rx, rz"]),
        ("sx,sz,x,z\n1,2,3,4", 2, &["receiver's x"]),
        ("sx,sz,rx,rz\n1,2,3,4", 3, &["source's y"]),
        ("sx,sy,sz,rx,rz\n1,5,2,3,4", 2, &["`ry`"]),
        ("sx,sz,rx,rz\n1,2,3,4", 1, &["x varies", "1D"]),
        ("sx,sz,rx,gx,rz\n1,2,3,3,4", 2, &["`rx` and `gx`"]),
        ("shot,sx,sz,rx,rz\nA,1,2,3,4\nB,5,2,3,4\nA,2,2,3,4", 2, &["lines 2 and 4"]),
    ];
    for (text, dimension, words) in cases {
        refused(alone("a.csv", text, dimension), words);
    }
}

#[test]
fn exported_gathers_read_back_as_their_geometry() {
    let mut rng = fastrand::Rng::with_seed(13);
    for round in 0..60 {
        let dimension = round % 3 + 1;
        let is_used = [dimension > 1, dimension > 2, true];
        let point = |rng: &mut fastrand::Rng| {
            is_used.map(|used| if used { f64::from(rng.i32(-400..8000)) / 8.0 } else { 0.0 })
        };
        let mut shots: Vec<Shot> = (0..rng.usize(1..5))
            .map(|_| (point(&mut rng), (0..rng.usize(1..6)).map(|_| point(&mut rng)).collect()))
            .collect();
        // A shot that is fired again stays a shot of its own.
        shots.push(shots[0].clone());
        let gathers = ShotGathers::new(
            dimension,
            shots.iter().map(|(source, spread)| (*source, &spread[..])),
            0.002,
            3,
        );
        let traces = vec![1.0; 3 * shots.iter().map(|(_, spread)| spread.len()).sum::<usize>()];
        assert_same(&alone("a.sgy", gathers.segy_bytes(&traces).unwrap(), dimension).unwrap(), &shots, 0.0);
    }
    let silent = [([1.0; 3], &[[2.0; 3]][..]), ([1.0; 3], &[][..])];
    refused(ShotGathers::new(3, silent, 0.002, 3).check_segy(), &["source 1 has none"]);
}

#[test]
fn a_table_of_points_has_shots_and_names_what_it_does_not_use() {
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &str| {
        std::fs::write(folder.path().join("a.csv"), text).unwrap();
        read_point_table(&folder.path().join("a.csv"), 2)
    };
    for shots in [["7", "3", "7.0"], ["B", "A", "B"]] {
        let [a, b, c] = shots;
        let table =
            read(&format!(",Shot,x,z,gain,component\n0,{a},1,2,0,p\n1,{b},3,4,0,p\n2,{c},5,6,0,vz")).unwrap();
        assert_eq!((table.points[2], table.shots), ([5.0, 0.0, 6.0], Some(vec![0, 1, 0])));
        assert_eq!(table.warnings, ["a.csv: the column `gain` is not used"]);
        assert_eq!(table.axes, Some(vec![None, None, Some(2)]));
    }
    let plain = read("1 2\n3 4").unwrap();
    assert_eq!((plain.shots, plain.warnings.len()), (None, 0));
    assert_eq!(plain.understood, "a.csv: 2 points, taking the columns as x, z in metres");
    refused(read("x,z,shot\n1,2,1\n3,4,"), &["line 3", "column 3"]);
}
