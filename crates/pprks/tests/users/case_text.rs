//! Case files as people save them.

use pprks_formats::npy_bytes;

use crate::study::{Study, speeds};

const CLEAN: &str = r#"[model]
file = "data/new/v.npy"
axes = "zx"
spacing = { x = 12.5, z = 10 }
origin = { x = -20.5 }
[boundary]
top = "rigid"
[survey]
sources = "data/shots.csv"
[output]
frequencies = [2.5, 10]
"#;

const JSON: &str = r#"// From a colleague
{ "Model": { "file": "data\\new\\v.npy", "axes": "zx", "spacing": { "x": "12.5", "z": 10, }, "origin": { "x": -20.5 } },
  "boundary": { "top": " Rigid" }, /* a wall */
  "survey": { "sources": "data\shots.csv" }, "output": { "frequencies": [2.5, 10,] },
}"#;

fn study() -> Study {
    let study = Study::new(CLEAN);
    study.write("data/new/v.npy", npy_bytes(&[20, 30], &speeds(20, 30)));
    study.write("data/shots.csv", "x;z\n10,5;20\n200;20\n");
    study
}

#[test]
fn untidy_cases_give_the_clean_plan() {
    let study = study();
    let plan = || (study.plan(&[]), std::fs::read(study.path("out/plan.h5")).unwrap());
    let clean = plan();
    let curly: String =
        CLEAN.split('"').zip(["“", "”"].iter().cycle()).map(|(a, b)| format!("{a}{b}")).collect();
    let windows = format!("\u{feff}# Café\n{CLEAN}").replace('\n', "\r\n").replace('/', "\\");
    let variants: [Vec<u8>; 8] = [
        CLEAN.replace(' ', "\u{a0}").replace('-', "−").into(),
        curly.trim_end_matches('“').into(),
        CLEAN.replace("2.5, 10", "2.5; 10").replace(".5", ",5").into(),
        CLEAN.replace("rigid", "ｒｉｇｉｄ").replace("axes", "AXES").into(),
        format!("```toml\n{CLEAN}```\n").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"# Caf\xe9\n", CLEAN.as_bytes()].concat(),
        JSON.into(),
    ];
    for text in variants {
        study.write("case.toml", &text);
        assert!(plan() == clean, "{}", String::from_utf8_lossy(&text));
    }
}

#[test]
fn a_doubtful_case_is_refused_with_the_place_and_the_cause() {
    let study = study();
    for (text, words) in [
        (CLEAN.replace("[2.5, 10]", "[2,5, 10]"), ["line 11", "decimal comma"]),
        (CLEAN.replace("z = 10", "z = 1,000"), ["line 4", "thousands"]),
        (CLEAN.replace("data/new", r"C:\new"), ["model.file", "Windows drive"]),
        (CLEAN.replace("\"rigid\"", "rigid"), ["line 7", "quoted"]),
        ("# nothing yet\n".into(), ["empty", "pprks init"]),
    ] {
        study.write("case.toml", text);
        study.refuses(&[], &["case.toml", words[0], words[1]]);
    }
}
