//! Files that other programs wrote. They are not part of the project, so these tests run only with
//! `--ignored`, and read `models/` and `formats/` in the folder that `PPRKS_SHARED` names.

use std::path::PathBuf;

use pprks_formats::{ModelFile, Preview, describe, read_property, read_speed};

fn file(folder: &str, name: &str) -> ModelFile {
    let root = PathBuf::from(std::env::var_os("PPRKS_SHARED").expect("PPRKS_SHARED names the data folder"));
    ModelFile { path: root.join(folder).join(name), ..ModelFile::default() }
}

fn assert_range(name: &str, values: &[f64], expected: [f64; 2]) {
    let range = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap());
    assert!(
        range.iter().zip(expected).all(|(found, end)| (found / end - 1.0).abs() < 1e-5),
        "{name}: {range:?}"
    );
}

#[test]
#[ignore = "needs the public models"]
fn public_models_have_their_shape_and_range() {
    let plain = |name| file("models", name);
    let spaced = |name, spacing| ModelFile { spacing: [Some(spacing); 3], ..plain(name) };
    let rows = |name, spacing| ModelFile { axes: Some("zx".into()), ..spaced(name, spacing) };
    let flat = |name, spacing, shape: [usize; 2]| ModelFile {
        axes: Some("xz".into()),
        shape: Some(shape.into()),
        ..spaced(name, spacing)
    };
    let slowness = ModelFile {
        dataset: Some("m".into()),
        units: Some("s2/km2".into()),
        ..rows("overthrust_model.h5", 25.0)
    };
    let models = [
        (rows("marmousi.npz", 4.0), [2301, 751], 4.0, [1500.0, 5500.0]),
        (rows("marmousi.mat", 12.0), [767, 251], 12.0, [1500.0, 5500.0]),
        (flat("marmhard.dat", 24.0, [384, 122]), [384, 122], 24.0, [1500.0, 5500.0]),
        (spaced("model.su", 9.0), [1024, 512], 9.0, [1500.0, 5500.0]),
        (
            ModelFile { units: Some("km/s".into()), ..rows("marm_20.dat", 20.0) },
            [550, 152],
            20.0,
            [1500.0, 4700.0],
        ),
        (flat("marmousi_vp_20m_176x851.bin", 20.0, [851, 176]), [851, 176], 20.0, [1028.0, 4700.0]),
        (plain("marm2.hh"), [681, 120], 25.0, [1028.0, 4700.0]),
        (flat("overthrust_true.vp", 25.0, [800, 186]), [800, 186], 25.0, [2359.88, 6000.0]),
        (slowness, [401, 121], 25.0, [1500.0, 5500.0]),
        (rows("SEGmodel2Dsalt.dat", 32.8), [256, 128], 32.8, [1500.0, 4480.0]),
        (plain("vp.rsf"), [996, 382], 10.0, [1500.0, 4500.0]),
        (plain("vp.rsf@"), [996, 382], 10.0, [1500.0, 4500.0]),
        (plain("xhlayr.vp"), [100, 200], 1.0, [2000.0, 4000.0]),
    ];
    for (file, [nx, nz], spacing, range) in models {
        let (name, model) = (file.path.display().to_string(), read_speed(&file).unwrap());
        assert_eq!((model.shape, model.spacing), ([nx, 1, nz], [spacing, 1.0, spacing]), "{name}");
        assert_range(&name, &model.values, range);
    }
    let quality = read_property(&plain("qmodel.rsf")).unwrap();
    assert_eq!(quality.shape, [996, 1, 382]);
    assert_range("Q", &quality.values, [50.0001, 200.0]);

    // One file is a thinned copy of the other, which pins the order of both.
    let (fine, coarse) =
        (read_speed(&rows("marmousi.npz", 4.0)).unwrap(), read_speed(&rows("marmousi.mat", 12.0)).unwrap());
    assert!(
        fine.values.chunks(751).step_by(3).flat_map(|column| column.iter().step_by(3)).eq(&coarse.values)
    );
}

#[test]
#[ignore = "needs the public SEG-Y files"]
fn public_traces_decode_to_the_right_samples() {
    let read = |name: &str| -> Preview { describe(&file("formats", name)).unwrap().preview };
    // The sum of (1 + k mod 97) times sample k, as segyio decodes the file.
    let cases: [(&[&str], &[usize], f64); 4] = [
        (
            &[
                "Format1lsb.sgy",
                "Format1msb.sgy",
                "Format2msb.sgy",
                "Format3msb.sgy",
                "Format5lsb.sgy",
                "Format5msb.sgy",
                "Format6msb.sgy",
            ],
            &[23, 18, 75],
            34_072_963.0,
        ),
        (&["delay-scalar.sgy"], &[251], 1_451_819.0),
        (&["multi-text.sgy"], &[1], 0.0),
        (
            &["small.sgy", "small-lsb.sgy", "small.su", "small-lsb.su", "rotated-small-rev2.sgy"],
            &[25 * 50],
            198_467.066_806_793_2,
        ),
    ];
    for (names, shape, expected) in cases {
        for name in names {
            let values = read(name).values;
            let sum: f64 = values.iter().enumerate().map(|(k, value)| (1 + k % 97) as f64 * value).sum();
            assert_eq!(values.len(), shape.iter().product::<usize>(), "{name}");
            assert!((sum - expected).abs() <= 1e-12 * expected.abs(), "{name}: {sum}");
        }
    }
    let (unnormalised, right) = (read("00001034.sgy_first_trace"), read("00001034.sgy_first_trace.npy"));
    assert_eq!((unnormalised.shape, unnormalised.values), (vec![2001], right.values));
}
