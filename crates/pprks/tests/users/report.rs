//! The report.

use pprks_formats::npy_bytes;

use crate::study::{METHODS, PROFILE, Study, mentions, speeds};

const SECTION: &str = r#"
model = { builtin = "layered", window = { x = [0, 600], z = [0, 300] }, smooth = 60 }
survey = { sources = [[150, 30], [450, 30]], receivers = { from = [20, 90], to = [580, 90], count = 40 } }
grid.spacing = 15
output.frequencies = [4, 6]
time = { duration = 0.6, wavelet = { kind = "ricker", peak = 4 } }
"#;
const COMPRESSED: [&str; 3] = [
    "method={ basis = 'compressed', shifts = [2, 5, 8, 11], rank = 6 }",
    "grid.coarsening=2",
    "survey.receivers=default",
];

/// The names of the pictures, after checking that the page holds just these and needs nothing else.
fn pictures(study: &Study, folder: &str) -> Vec<String> {
    let page = study.read(&format!("{folder}/report.html"));
    let files =
        std::fs::read_dir(study.path(folder).join("report")).unwrap().map(|entry| entry.unwrap().path());
    let mut names = Vec::new();
    for file in files {
        let svg = std::fs::read_to_string(&file).unwrap();
        assert!(page.contains(&svg), "{file:?}");
        let drawn: String = svg.split('"').filter(|part| !part.starts_with("data:")).collect();
        assert!(!drawn.contains("NaN") && !drawn.contains("inf"), "{file:?}");
        names.push(file.file_stem().unwrap().to_str().unwrap().to_string());
    }
    assert_eq!(page.matches("<figure>").count(), names.len());
    assert!(page.split("href=\"").skip(1).all(|link| link.starts_with('#') || link.starts_with("data:")));
    assert!(!page.contains("src=") && !page.contains("<script"));
    names.sort();
    names
}

#[test]
fn each_method_shows_what_it_has_and_nothing_of_an_earlier_run() {
    let study = Study::new(SECTION);
    study.run(&COMPRESSED);
    assert_eq!(
        pictures(&study, "out"),
        ["cost", "error", "gathers", "model", "response", "singular-values", "wavefield"]
    );
    let words = [
        "first-arrival",
        "Shifts",
        "Outgoing amplitude",
        "Measured",
        "Speed (m/s)",
        "Time (s)",
        "Frequency (Hz)",
    ];
    mentions(&study.read("out/report.html"), &words);
    std::fs::remove_dir_all(study.path("out/solve")).unwrap();
    assert!(!study.pprks(0, &["report", "out"]).contains("warning"));
    assert!(!pictures(&study, "out").contains(&"wavefield".into()));

    study.run(&[]);
    assert_eq!(pictures(&study, "out"), ["cost", "error", "gathers", "model", "response"]);
    mentions(&study.read("out/report.html"), &["Tolerance", "Receiver x (m)", "40 receivers"]);
    study.run(&["method.kind=direct", "time=default"]);
    assert_eq!(pictures(&study, "out"), ["cost", "model", "response"]);
    study.plan(&["model.seed=2"]);
    mentions(&study.pprks(0, &["report", "out"]), &["warning", "no results", "stale"]);
    assert_eq!(pictures(&study, "out"), ["cost", "model"]);
}

#[test]
fn the_baselines_and_variants_are_drawn() {
    let study = Study::new(SECTION);
    for (settings, count, amplitudes) in [
        (["method.kind=rks", "method.rank=16"], 6, false),
        (["method.kind=coarse", "method.shifts=default"], 4, false),
        (["method.subset=[[300, 30]]", "method.svd=separate"], 6, true),
    ] {
        study.run(&[&COMPRESSED[..], &["time=default"], &settings].concat());
        assert_eq!(pictures(&study, "out").len(), count, "{settings:?}");
        assert_eq!(study.read("out/report.html").contains("Outgoing amplitude"), amplitudes, "{settings:?}");
    }
}

#[test]
fn profiles_cubes_and_single_values_are_drawn() {
    let study = Study::new(PROFILE);
    study.run(&["method={ basis = 'compressed', shifts = { count = 8, min = 1, max = 35 }, rank = 12 }"]);
    mentions(&study.read("out/report.html"), &["Travel time from", "Incoming amplitude", "Shot gathers"]);
    assert_eq!(
        pictures(&study, "out"),
        ["cost", "error", "error-parts", "gathers", "model", "response", "singular-values", "wavefield"]
    );
    study.run(&[
        "model.layers=[{ speed = 1500 }]",
        "survey={ sources = [[50]] }",
        "output.frequencies=[5]",
        "method.kind=direct",
    ]);
    assert_eq!(pictures(&study, "out"), ["cost", "error-parts", "gathers", "model", "response"]);
    study.plan(&[
        "model.window={ x = [0, 300], y = [0, 200], z = [0, 240] }",
        "survey={ sources = [[50, 60, 70], [150, 100, 120], [250, 140, 170]] }",
        "model.density=gardner",
    ]);
    study.pprks(0, &["eikonal", "out"]);
    study.pprks(0, &["report", "out"]);
    assert_eq!(pictures(&study, "out"), ["cost", "model"]);
    mentions(
        &study.read("out/report/model.svg"),
        &["(a) Wave speed, y = 60", "(b) Wave speed, x = 50", "(f) Density, z = 70"],
    );
}

#[test]
fn density_and_q_are_drawn_beside_the_speed() {
    let study = Study::new(SECTION);
    study.plan(&["model.density=gardner", "model.q=80"]);
    study.pprks(0, &["report", "out"]);
    assert_eq!(pictures(&study, "out"), ["cost", "model"]);
    mentions(&study.read("out/report/model.svg"), &["Speed (m/s)", "Density (kg/m³)", "Quality factor"]);

    let study = Study::new(PROFILE);
    study.run(&["model.layers=[{ speed = 1500 }, { top = 200, speed = 2500, q = 40 }]"]);
    assert!(pictures(&study, "out").contains(&"model".into()));
    let picture = study.read("out/report/model.svg");
    assert!(picture.contains("1/Q") && !picture.contains("Density"));
}

#[test]
fn wavefields_and_snapshots_are_shown_on_request() {
    let study = Study::new(SECTION);
    for method in METHODS {
        study.run(&[method, "output.wavefields=[5, 7.5]", "output.snapshots=[0.45, 0.55]"]);
        assert!(pictures(&study, "out").ends_with(&["snapshots".into(), "wavefield".into()]));
        let page = study.read("out/report.html");
        mentions(&page, &["wavefield at 7.5", "t = 0.45", "t = 0.55"]);
        assert_eq!(page.contains("Outgoing amplitude"), method.ends_with("pprks"));
    }
}

#[test]
fn the_users_own_page_and_pictures_are_left_alone() {
    let study = Study::new(PROFILE);
    let own = ["out/report.html", "out/report/snapshots.svg"];
    own.iter().for_each(|name| study.write(name, "my own"));
    mentions(&study.run(&[]), &["no report", "report.html"]);
    assert_eq!(study.read(own[0]), "my own");
    std::fs::remove_file(study.path(own[0])).unwrap();
    study.pprks(0, &["report", "out"]);
    assert_eq!(study.read(own[1]), "my own");
}

#[test]
fn names_that_hold_html_appear_as_text() {
    let (study, name) = (Study::new(""), "<img onerror=\"x('&')\">");
    let shown = "&lt;img onerror=&quot;x(&#39;&amp;&#39;)&quot;&gt;";
    let (file, case) = (format!("{name}.npy"), format!("{name}/case.toml"));
    study.write(&file, npy_bytes(&[9], &speeds(3, 3)));
    study.pprks(0, &["describe", &file, "--spacing", "50", "--out", name]);
    study.pprks(0, &["run", &case, "--out", name]);
    let (page, picture) =
        (study.read(&format!("{name}/report.html")), study.read(&format!("{name}/model.svg")));
    mentions(&page, &[&format!("<h1>{shown}</h1>"), &format!("{shown}.npy")]);
    mentions(&picture, &[shown]);
    assert!(!page.contains("<img") && !picture.contains("<img"));
}

#[test]
fn a_report_that_fails_costs_no_result() {
    let study = Study::new(PROFILE);
    study.write("out/report", "a file in the place of the folder");
    mentions(&study.run(&[]), &["warning", "no report"]);
    assert_eq!(study.traces().shape, [2, 3, 201]);
    study.pprks(1, &["report", "out"]);

    std::fs::remove_file(study.path("out/report")).unwrap();
    study.write("out/traces.h5", &std::fs::read(study.path("out/traces.h5")).unwrap()[..900]);
    mentions(&study.pprks(0, &["report", "out"]), &["traces.h5 is damaged"]);
    mentions(&study.read("out/report.html"), &["traces.h5 is damaged", "Response against frequency"]);
    mentions(&study.pprks(2, &["report", "elsewhere"]), &["holds no plan"]);
}
