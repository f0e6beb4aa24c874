//! What a file says about itself reaches the result, or the user.

use std::path::PathBuf;

use pprks_formats::npy_bytes;

use crate::study::{Study, agree, mentions, speeds};

const NZ: usize = 11;
const NX: usize = 14;

/// The model spans 520 m in x and 250 m in z.
fn study() -> Study {
    let study = Study::new(
        r#"
        [model]
        file = "v.npy"
        axes = "zx"
        spacing = { x = 40, z = 25 }
        [survey]
        sources = [[100, 60]]
        receivers = [[400, 60], [250, 200]]
        [method]
        kind = "direct"
        [output]
        frequencies = [5]
        "#,
    );
    study.write("v.npy", npy_bytes(&[NZ, NX], &speeds(NZ, NX)));
    study
}

fn warnings(printed: &str) -> Vec<&str> {
    printed.lines().filter(|line| line.to_lowercase().contains("warning")).collect()
}

#[test]
fn a_model_that_is_upside_down_is_warned_of_and_turned_by_its_key() {
    let (study, upright) = (study(), speeds(NZ, NX));
    let turned: Vec<f64> = upright.chunks(NX).rev().flatten().copied().collect();
    study.write("up.npy", npy_bytes(&[NZ, NX], &turned));
    mentions(&warnings(&study.plan(&["model.file=up.npy"])).concat(), &["up.npy", "model.vertical = \"up\""]);
    let declared = ["model.file=up.npy", "model.vertical=Up"];
    assert_eq!(warnings(&study.plan(&declared)), [""; 0]);
    assert_eq!(study.model(&declared, "speed"), study.model(&[], "speed"));
    study.refuses(&["model.vertical=sideways"], &["model.vertical", "down", "up"]);
}

#[test]
fn one_model_of_a_batch_is_described_drafted_and_run() {
    let study = study();
    study.write("batch.npy", npy_bytes(&[2, 1, NZ, NX], &[vec![2000.0; NZ * NX], speeds(NZ, NX)].concat()));
    study.refuses(&["model.file=batch.npy"], &["model.index"]);
    study.refuses(&["model.file=batch.npy", "model.index=-1"], &["model.index", "from 0"]);
    let alone = study.model(&[], "speed");
    for index in ["model.index=1", "model.index=[1, 0]"] {
        assert_eq!(study.model(&["model.file=batch.npy", index], "speed"), alone);
    }
    let options = ["--index=1", "--vertical=down", "--axes=zx", "--spacing=25", "--out=draft"];
    mentions(
        &study.pprks(0, &[&["describe", "batch.npy"][..], &options].concat()),
        &["1500 to 4700", "model [1]"],
    );
    mentions(&study.pprks(0, &["plan", "draft/case.toml", "--out", "draft"]), &["model [1]", "4700"]);
}

#[test]
fn a_profile_over_a_window_is_the_model_that_repeats_it() {
    let study = study();
    study.write("profile.csv", "depth,vp,rho\n0,1500,1000\n50,1600,1100\n250,2400,1900\n");
    let at = |z: f64| if z < 50.0 { 2.0 * z } else { 4.0 * z - 100.0 };
    let rows = |top: f64| (0..NZ * NX).map(|k| top + at(25.0 * (k / NX) as f64)).collect::<Vec<_>>();
    study.write("v.npy", npy_bytes(&[NZ, NX], &rows(1500.0)));
    study.write("rho.npy", npy_bytes(&[NZ, NX], &rows(1000.0)));
    let profile =
        ["model.file=profile.csv", "model.axes=default", "model.window.x=[0, 520]", "grid.spacing=5"];
    mentions(&warnings(&study.plan(&profile)).concat(), &["`rho` is not used"]);
    let with_density = [&profile[..], &["model.density.dataset=rho"]].concat();
    assert_eq!(warnings(&study.plan(&with_density)), [""; 0]);
    let repeated = study.response(&["model.density=rho.npy", "grid.spacing=5"]);
    agree(&study.response(&with_density), &repeated, 1e-8, "profile");
}

#[test]
fn warnings_about_surveys_wavelets_and_densities_are_printed() {
    let study = study();
    study.write("sources.csv", "x,depth,elevation\n100,60,0\n");
    study.write("wavelet.csv", "time,amplitude,phase\n0,0,0\n0.05,1,0\n0.1,-1,0\n0.15,0,0\n");
    study.write("rho.csv", "depth,rho,porosity\n0,1000,1\n250,2000,0.2\n");
    let settings = [
        "survey.sources=sources.csv",
        "model.density={ file = \"rho.csv\", dataset = \"rho\" }",
        "time={ duration = 0.5, wavelet = { file = \"wavelet.csv\", dt = 0.04 } }",
    ];
    let printed = study.plan(&settings);
    mentions(&warnings(&printed).concat(), &["`elevation`", "`phase`", "`porosity`", "`time.wavelet.dt`"]);
    mentions(&printed, &["z from `depth`", "every 0.05 s"]);
}

/// Runs a case of `inputs/` in the folder that `PPRKS_SHARED` names, and gives what was printed.
#[track_caller]
fn shared(study: &Study, name: &str, status: i32, settings: &[&str]) -> String {
    let root = PathBuf::from(std::env::var_os("PPRKS_SHARED").expect("PPRKS_SHARED names the data folder"));
    let case = root.join("inputs").join(name).with_extension("toml");
    let same_grid = ["grid.spacing=5", "method.kind=direct"];
    let settings: Vec<&str> =
        same_grid.iter().chain(settings).flat_map(|setting| ["--set", setting]).collect();
    study.pprks(status, &[&["run", case.to_str().unwrap(), "--out", name][..], &settings].concat())
}

#[test]
#[ignore = "needs the shared inputs"]
fn the_shared_files_have_their_right_outcome() {
    let study = study();
    let response = |name: &str, settings: &[&str]| {
        assert_eq!(warnings(&shared(&study, name, 0, settings)), [""; 0], "{name}");
        let file =
            pprks_store::Artifact::open(&study.path(name).join("transfer.h5"), "transfer", None).unwrap();
        file.complex("response").unwrap().values
    };
    let clean = response("clean", &[]);
    let survey = ["survey.sources=[[50, 20], [120, 40]]", "survey.receivers=[[250, 30], [200, 150]]"];
    let are_clean: [(&str, &[&str]); 9] = [
        ("netcdf-descending", &[]),
        ("netcdf-uneven", &[]),
        ("netcdf-units", &[]),
        ("segy-descending", &[]),
        ("rsf-labels", &survey),
        ("octave-text", &[]),
        ("table-feet", &["model.units=ft/s"]),
        ("table-z-up", &["model.vertical=up", survey[0], survey[1]]),
        ("matrix-row-labels", &["model.shape=[21, 31]", "model.origin.z=0"]),
    ];
    for (name, settings) in are_clean {
        agree(&response(name, settings), &clean, 1e-3, name);
    }
    let others: [(&str, i32, &[&str]); 9] = [
        ("netcdf-fill", 2, &["3 marked as missing", "x = ", "z = "]),
        ("segy-ragged", 2, &["cube of 7 x 5", "1 trace missing"]),
        ("table-feet", 2, &["model.units"]),
        ("table-z-up", 0, &["warning", "seems to point up", "model.vertical"]),
        ("matrix-row-labels", 2, &["first column"]),
        ("survey-numbered-header", 2, &["line 1", "pandas"]),
        ("survey-unknown-names", 2, &["`Tiefe`, `Abstand`"]),
        ("survey-unused-column", 0, &["warning", "`elevation`"]),
        ("wavelet-series", 0, &["every 0.002 s"]),
    ];
    for (name, status, words) in others {
        mentions(&shared(&study, name, status, &[]), words);
    }
}
