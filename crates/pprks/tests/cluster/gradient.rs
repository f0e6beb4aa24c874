//! `pprks gradient`: whole, scattered, and against the library.

use std::fs;
use std::process::Command;

use approx::assert_relative_eq;
use pprks::{DerivativeOptions, Observed, Simulation, Spectrum, Watch};
use pprks_store::Artifact;

use crate::project::{Project, ends, says, succeeds};
use crate::submit::{execute_all, take};

const CASE: &str = r#"
[model]
builtin = "layered"
window = { x = [0, 600], z = [0, 300] }
spacing = 15
smooth = 150
[survey]
sources = { from = [200, 40], to = [550, 40], count = 5 }
receivers = { from = [-60, 50], to = [-190, 50], count = 3, relative = true }
[output]
frequencies = [5, 9]
"#;

/// A planned run in a smooth model. Beside it lies `field`, a finished one in a rougher model.
fn project() -> Project {
    let mut project = Project::new();
    fs::write(project.root.path().join("case.toml"), CASE).unwrap();
    project.out.set_file_name("field");
    succeeds(&mut project.case("run", &["model.smooth=30", "output.frequencies=[3, 5, 9]"]));
    project.out.set_file_name("out");
    succeeds(&mut project.case("plan", &[]));
    project
}

fn on_field(project: &Project, command: &str, options: &[&str]) -> Command {
    project.on(command, &[&["--observed", "field"], options].concat())
}

#[test]
fn the_gradient_is_the_librarys() {
    let (project, watch) = (project(), Watch::default());
    let (problem, options) = pprks::read_case(&project.root.path().join("case.toml"), &[]).unwrap();
    let map = Simulation::new(problem, &options)
        .unwrap()
        .forward_map(&DerivativeOptions::default(), watch)
        .unwrap();
    let field = Artifact::open(&project.root.path().join("field/transfer.h5"), "transfer", None).unwrap();
    let mut observed = Observed::new(field.complex("response").unwrap().values.split_off(5 * 3));
    for (source, options) in [
        (Spectrum::Unit, &["--shots=2"][..]),
        (Spectrum::ByShot, &["--shots=2", "--source=by-shot"]),
        (Spectrum::Shared, &["--shots=2", "--source=shared"]),
    ] {
        observed.source = source;
        succeeds(&mut on_field(&project, "gradient", options));
        let file = Artifact::open(&project.out.join("gradient.h5"), "gradient", None).unwrap();
        let expected = map.misfit(&observed, watch).unwrap();
        assert_relative_eq!(file.real("misfit").unwrap().values[0], expected.value, max_relative = 1e-10);
        assert_relative_eq!(
            file.complex("spectrum").unwrap().values[..],
            expected.source[..],
            epsilon = 1e-10
        );
        for (name, values) in [("gradient", expected.gradient), ("pseudo_hessian", expected.pseudo_hessian)] {
            let epsilon = 1e-10 * values.iter().fold(0.0, |largest, x| x.abs().max(largest));
            assert_relative_eq!(file.real(name).unwrap().values[..], values[..], epsilon = epsilon);
        }
    }
}

#[test]
fn scattered_and_submitted_tasks_give_the_same_file_and_are_reused() {
    let project = project();
    let gradient = |options: &[&str]| on_field(&project, "gradient", &[&["--shots=2"], options].concat());
    let result = || fs::read(project.out.join("gradient.h5")).unwrap();
    let forget = || {
        fs::remove_dir_all(project.out.join("gradient")).unwrap();
        fs::remove_file(project.out.join("gradient.h5")).unwrap();
    };
    says(&mut gradient(&[]), 0, &["gradient-shots 6 computed, 0 reused", "no weights"]);
    let whole = result();
    assert!(!ends(&mut gradient(&[]), 0).1.contains("1 computed"));
    says(&mut gradient(&["--source=by-shot"]), 0, &["6 computed", "gradient-grid 0 computed"]);

    forget();
    succeeds(&mut gradient(&["--task=5,0-2", "--threads=1"]));
    says(&mut gradient(&["--step=sum"]), 1, &["9Hz_0-0.h5", "--step shots --task 3"]);
    says(&mut gradient(&["--task=6"]), 2, &["gradient-shots has 6 task(s)"]);
    says(&mut gradient(&[]), 0, &["2 computed, 4 reused"]);
    assert!(result() == whole);

    forget();
    let submit = || on_field(&project, "submit", &["--shots=2", "--job-seconds=0"]);
    succeeds(&mut submit());
    let jobs = take(&project);
    assert_eq!(
        Vec::from_iter(jobs.iter().map(|job| (job.size(), job.after()))),
        [(2, ""), (6, "1"), (1, "2")]
    );
    execute_all(&project, &jobs);
    assert!(result() == whole);
    assert!(succeeds(&mut submit()).contains("nothing to submit"));
}

#[test]
fn what_has_no_gradient_is_refused_before_any_work() {
    let project = project();
    says(&mut project.on("gradient", &["--observed=none.h5"]), 2, &["none.h5", "no such file"]);
    says(&mut project.on("gradient", &["--observed=case.toml"]), 2, &["case.toml", "cannot read it as HDF5"]);
    says(&mut project.on("gradient", &["--observed=out/model.h5"]), 2, &["lacks `frequency` or `response`"]);
    says(&mut project.on("gradient", &[]), 2, &["--observed"]);
    says(&mut on_field(&project, "gradient", &["--gradient-tolerance=0"]), 2, &["must be positive"]);
    for (settings, words) in [
        (&["output.frequencies=[5, 8]"][..], "lacks 8 Hz"),
        (&["survey.sources.count=4"], "the run has 4 with 3"),
        (&["survey.receivers.to=[-180, 50]"], "point 1 of `receivers`"),
        (
            &["model={ layers = [{ speed = 1500 }], window = { x = [0, 600], z = [0, 300] } }"],
            "`model.layers`",
        ),
        (&["output=default", "time={ duration = 1, wavelet = { peak = 5 } }"], "give `output.frequencies`"),
    ] {
        succeeds(&mut project.case("plan", settings));
        says(&mut on_field(&project, "gradient", &[]), 2, &[words]);
    }
    succeeds(&mut project.case("plan", &[]));
    fs::write(project.out.join("gradient.h5"), "mine").unwrap();
    says(&mut on_field(&project, "gradient", &[]), 2, &["was not written by pprks"]);
    assert!(!project.out.join("gradient").exists() && !project.out.join("grid").exists());
}

#[test]
fn data_from_other_places_are_refused_at_the_scale_of_ultrasound_too() {
    let mut project = Project::new();
    let case = r#"
        model = { builtin = "layered", window = { x = [0, 0.012], z = [0, 0.006] }, spacing = 0.0003 }
        survey = { sources = [[0.004, 0.001]], receivers = [[0.008, 0.001]] }
        output = { frequencies = [2e5] }
    "#;
    fs::write(project.root.path().join("case.toml"), case).unwrap();
    project.out.set_file_name("field");
    succeeds(&mut project.case("run", &["survey.receivers=[[0.009, 0.001]]"]));
    project.out.set_file_name("out");
    succeeds(&mut project.case("plan", &[]));
    says(&mut on_field(&project, "gradient", &[]), 2, &["point 0 of `receivers`"]);
}
