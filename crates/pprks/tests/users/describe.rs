//! Describing a model file, and running the case that is drafted for it.

use pprks_formats::npy_bytes;

use crate::study::{Study, mentions, speeds};

fn study() -> Study {
    let study = Study::new("");
    study.write("v.npy", npy_bytes(&[12, 40], &speeds(12, 40).iter().map(|v| v / 1e3).collect::<Vec<_>>()));
    study
}

#[test]
fn a_draft_names_its_unknowns_and_runs_once_they_are_filled() {
    let study = study();
    let printed = study.pprks(0, &["describe", "v.npy", "--out", "new"]);
    mentions(&printed, &["12 x 40", "1.5 to 4.7", "likely km/s", "model.axes, model.spacing, model.units"]);
    mentions(&study.read("new/model.svg"), &["Sample along axis 0", "data:image/png"]);
    let run = ["run", "new/case.toml", "--out", "new"];
    mentions(
        &study.pprks(2, &run),
        &["model.axes", "model.spacing", "model.units", "survey.sources", "output.frequencies"],
    );
    let answers = ["'zx'", "25", "'km/s'", "[[500, 20]]", "[3]"];
    study.write(
        "new/case.toml",
        answers.iter().fold(study.read("new/case.toml"), |text, a| text.replacen("\"?\"", a, 1)),
    );
    study.pprks(0, &run);
    // The case is now the user's work.
    mentions(&study.pprks(2, &["describe", "v.npy", "--out", "new"]), &["case.toml", "move it"]);
}

#[test]
fn a_draft_without_unknowns_runs_at_any_scale() {
    let study = study();
    study.write("profile.txt", "1500\n1600\n2000\n2400\n2500\n");
    study.write("v.bin", speeds(12, 40).iter().flat_map(|v| v.to_be_bytes()).collect::<Vec<_>>());
    study.write("v.rsf", "n1=40 n2=12 d1=0.02 d2=0.01 o1=500 label1=x label2=z unit1=km unit2=km in=v.f32 data_format=native_float");
    study.write("v.f32", speeds(12, 40).iter().flat_map(|&v| (v as f32).to_le_bytes()).collect::<Vec<_>>());
    for (options, label) in [
        ("v.npy --axes zx --spacing x=2e-4,z=1e-4 --units km/s", "Depth z (mm)"),
        ("v.bin --shape 12,40 --axes zx --spacing 500 --dtype float64 --byte-order big", "x (km)"),
        ("profile.txt --spacing 100 --axes z", "Depth z (m)"),
        ("v.rsf", "x (km)"),
    ] {
        let arguments: Vec<&str> =
            ["describe", "--out", "new"].into_iter().chain(options.split(' ')).collect();
        assert!(!study.pprks(0, &arguments).contains("unknown"), "{options}");
        mentions(&study.read("new/model.svg"), &[label]);
        let printed = study.pprks(0, &["run", "new/case.toml", "--out", "new", "--threads", "1"]);
        assert!(!printed.contains("warning"), "{printed}");
    }
}

#[test]
fn q_and_density_are_not_drafted_as_speeds() {
    let study = study();
    study.write("a.npy", npy_bytes(&[4], &[50.0, 80.0, 200.0, 200.0]));
    study.write("rho.npy", npy_bytes(&[4], &[1000.0, 1900.0, 2200.0, 2400.0]));
    for (file, words) in
        [("a.npy", ["likely Q", "`q = \"a.npy\"`"]), ("rho.npy", ["likely density", "`density = "])]
    {
        let printed = study.pprks(0, &["describe", file, "--spacing", "10", "--out", "new"]);
        mentions(&printed, &words);
        assert!(
            !printed.contains("m/s")
                && study.path("new/model.svg").exists()
                && !study.path("new/case.toml").exists()
        );
    }
    mentions(&study.pprks(0, &["describe", "a.npy", "--units", "m/s"]), &["50 to 200 m/s", "[model]"]);
}

#[test]
fn odd_files_are_described_or_refused() {
    let study = study();
    study.write("cube.npy", npy_bytes(&[4, 5, 6], &speeds(20, 6)));
    study.pprks(0, &["describe", "cube.npy", "--axes", "zyx", "--spacing", "10", "--out", "cube"]);
    assert_eq!(study.read("cube/model.svg").matches("Stored value").count(), 3);
    study.pprks(0, &["plan", "cube/case.toml", "--out", "cube"]);
    study.write("holes.npy", npy_bytes(&[2, 2], &[0.0, f64::NAN, 0.0, 0.0]));
    mentions(&study.pprks(0, &["describe", "holes.npy", "--out", "holes"]), &["4 values are zero"]);
    study.write("one.npy", npy_bytes(&[1], &[1500.0]));
    mentions(&study.pprks(0, &["describe", "one.npy", "--out", "one"]), &["1 samples"]);
    mentions(&study.pprks(2, &["describe", "absent.npy"]), &["absent.npy"]);
    mentions(&study.pprks(2, &["describe", "v.npy", "--spacing", "12,5"]), &["--spacing", "12.5"]);
}
