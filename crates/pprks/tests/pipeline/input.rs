//! Bad input stops at once, with status 2 and the cause.

use crate::folder::{Folder, succeeded, text};

const CASE: &str = r#"
model = { file = "model.txt", axes = "zx", spacing = 50 }
survey.sources = [[40, 30]]
output.frequencies = [5]
"#;

#[test]
fn each_fault_is_named_and_nothing_is_written() {
    let folder = Folder::with(CASE);
    std::fs::write(folder.path("model.txt"), "1500 1500 1500\n1600 1700 1800\n2000 2000 2000\n").unwrap();
    std::fs::write(folder.path("zero.txt"), "1500 1500 1500\n1600 0 1800\n2000 2000 2000\n").unwrap();
    succeeded(&folder.attempt("plan", "good", &[]));
    for (fault, cause) in [
        ("model.file=absent.npy", "absent.npy"),
        ("model.file=zero.txt", "zero.txt"),
        ("method.tolerence=0.1", "did you mean `method.tolerance`"),
        ("method.coarsening=2", "did you mean `grid.coarsening`"),
        (
            "survey.receivers=[[40, 30], [101, 30]]",
            "`survey.receivers[1]` at x = 101, z = 30 lies outside the model",
        ),
        ("survey.sources=[[40, 0]]", "pressure-release surface"),
        ("survey.sources=[[40, 1, 30]]", "a point [x, z]"),
        ("survey.sources=[]", "`survey.sources`"),
        ("output.frequencies=[5, 0]", "`output.frequencies[1]` is 0"),
        ("output.frequencies=[nan]", "a positive number"),
        ("output.frequencies=1e9", "over the limit"),
        ("output=default", "asks for nothing"),
        ("grid.order=3", "2 or 4"),
        ("grid.spacing=200", "points per shortest wavelength"),
        ("grid.coarsening=1.5", "a whole number"),
        ("boundary.top=rigit", "nearest: \"rigid\""),
        ("method.shifts=[900]", "too few to split"),
        ("time.duration=1", "`time.wavelet` is missing"),
        ("model.layers=[{ speed = 1500 }]", "exactly one of"),
    ] {
        let output = folder.attempt("run", "out", &[fault]);
        assert!(
            output.status.code() == Some(2) && text(&output).contains(cause),
            "{fault}: {}",
            text(&output)
        );
        assert!(!folder.path("out").exists(), "{fault}");
    }
    for arguments in
        [&["run", "absent.toml", "--out", "out"][..], &["solve", "out"], &["evaluate", "good", "--task", "1"]]
    {
        assert_eq!(folder.command(arguments).status.code(), Some(2), "{arguments:?}");
    }
}

#[test]
fn extreme_numbers_in_any_key_never_panic() {
    let folder = Folder::with(CASE);
    std::fs::write(folder.path("model.txt"), "1500 1500\n1600 1700\n").unwrap();
    let base = [
        "time={ duration = 0.2, wavelet = { kind = \"gaussian\", peak = 9 } }",
        "method.shifts={ count = 3 }",
    ];
    let keys = "model.spacing model.smooth model.origin.x grid.spacing grid.coarsening method.rank method.tolerance \
                method.phase_smoothing method.shifts.count method.shifts.min method.shifts.max method.shifts.damping \
                output.frequencies output.wavefields time.duration time.dt time.period time.wrap time.max_frequency \
                time.wavelet.peak time.wavelet.delay time.wavelet.width";
    for key in keys.split_whitespace() {
        for value in ["0", "-1", "1e-25", "1e25", "-1e25", "inf", "\"text\"", "[]", "true"] {
            let output = folder.attempt("plan", "out", &[base[0], base[1], &format!("{key}={value}")]);
            assert!(matches!(output.status.code(), Some(0 | 2)), "{key}={value}: {}", text(&output));
        }
    }
}

#[test]
fn init_writes_a_case_that_passes_its_checks_and_keeps_an_edited_one() {
    let folder = Folder::with("edited");
    assert_eq!(folder.command(&["init", "--out", "."]).status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(folder.path("case.toml")).unwrap(), "edited");
    succeeded(&folder.command(&["init", "--out", "new"]));
    succeeded(&folder.command(&["plan", "new/case.toml", "--out", "new"]));
}
