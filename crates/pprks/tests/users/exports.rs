//! Traces as SEG-Y and .npy.

use pprks_formats::{ModelFile, describe};

use crate::study::{PROFILE, Study, mentions};

fn samples(study: &Study, name: &str) -> Vec<f64> {
    describe(&ModelFile { path: study.path(name), ..ModelFile::default() }).unwrap().preview.values
}

fn holds_the_traces(study: &Study) {
    let traces = study.traces().values;
    assert_eq!(samples(study, "out/traces.npy"), traces);
    assert_eq!(
        samples(study, "out/traces.sgy"),
        traces.iter().map(|&u| f64::from(u as f32)).collect::<Vec<_>>()
    );
}

#[test]
fn exports_follow_the_traces_and_never_outlive_them() {
    let (study, both) = (Study::new(PROFILE), "output.export=['segy', 'npy']");
    let present = || ["out/traces.sgy", "out/traces.npy"].map(|name| study.path(name).exists());
    for peak in ["time.wavelet.peak=12", "time.wavelet.peak=10"] {
        study.run(&[both, peak]);
        holds_the_traces(&study);
    }
    study.run(&["output.export=npy"]);
    assert_eq!(present(), [false, true]);
    study.pprks(0, &["export", "out"]);
    study.run(&[]);
    holds_the_traces(&study);
    study.run(&["time=default", "output.frequencies=[5]"]);
    assert_eq!(present(), [false, false]);
    mentions(&study.pprks(2, &["export", "out"]), &["no traces", "[time]"]);
}

#[test]
fn a_file_of_the_user_with_the_name_of_an_export_is_left_alone() {
    let study = Study::new(PROFILE);
    study.write("out/traces.sgy", "field data");
    study.run(&["output.export=npy"]);
    study.run(&["time.wavelet.peak=10"]);
    mentions(&study.pprks(2, &["export", "out"]), &["traces.sgy"]);
    assert_eq!(study.read("out/traces.sgy"), "field data");
}

#[test]
fn the_last_stage_alone_writes_the_exports_and_the_report() {
    let study = Study::new(PROFILE);
    study.plan(&["output.export=['segy', 'npy']", "method.kind=direct"]);
    mentions(&study.pprks(1, &["export", "out"]), &["traces.h5 is missing", "pprks synthesize out"]);
    study.pprks(0, &["evaluate", "out"]);
    study.pprks(0, &["synthesize", "out"]);
    holds_the_traces(&study);
    mentions(&study.read("out/report.html"), &["Shot gathers", "Predicted by the plan"]);
}

#[test]
fn segy_sampling_is_written_exactly_or_refused_before_computing() {
    let (study, segy) = (Study::new(PROFILE), "output.export=segy");
    study.run(&[segy, "time.dt=20e-6"]);
    let file = std::fs::read(study.path("out/traces.sgy")).unwrap();
    let field = |byte: usize| i16::from_be_bytes([file[byte - 1], file[byte]]);
    assert_eq!([3217, 3221, 3600 + 117, 3600 + 115].map(field), [20, 20_001, 20, 20_001]);
    assert_eq!(file.len(), 3600 + 6 * (240 + 4 * 20_001));

    study.refuses(&[segy, "time.dt=0.04", "time.wavelet.peak=3"], &["40000 µs", "time.dt"]);
    study.refuses(&[segy, "time.dt=0.3e-6", "time.duration=0.003"], &["0.3 µs", "time.dt"]);
    study.refuses(&[segy, "time.dt=1e-5", "time.duration=0.69999"], &["70000", "time.duration"]);

    study.run(&["time.dt=0.04", "time.wavelet.peak=3"]);
    mentions(&study.pprks(2, &["export", "out"]), &["40000 µs", "traces.npy"]);
    assert!(!study.path("out/traces.sgy").exists());
}
