//! Text as people save it gives the clean file's result, or a message with the cause.

mod samples;

use std::path::Path;

use pprks_formats::{
    FormatError, ModelFile, Sampled, npy_bytes, read_point_table, read_points, read_text, read_wavelet,
    read_wavelet_table,
};
use samples::{assert_warnings, encode, npy, refused, save};

const POINTS: [[f64; 3]; 2] = [[96.5, 0.0, 16.0], [-1272.25, 0.0, 8.0]];

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    read(&save(folder.path(), "table.csv", bytes, &ModelFile::default()).path)
}

fn points(bytes: impl AsRef<[u8]>) -> Result<Vec<[f64; 3]>, FormatError> {
    with_file(bytes, |path| read_points(path, 2))
}

fn wavelet(bytes: impl AsRef<[u8]>) -> Result<Sampled, FormatError> {
    with_file(bytes, read_wavelet)
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let clean = "file = \"modèle.npy\"\nrank = 3\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{clean}");
    let forms: [Vec<u8>; 10] = [
        marked.clone().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        format!("{clean}\x1a").into(),
        clean.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ];
    for bytes in forms {
        assert_eq!(with_file(&bytes, read_text).unwrap(), clean, "{bytes:?}");
    }
    assert_eq!(with_file(b"\xc3\xa8 # 5 \xb5s", read_text).unwrap(), "è # 5 µs");
    refused(with_file(b"\x01\0\0\0\0\0", read_text), &["table.csv", "binary"]);
}

#[test]
fn every_spelling_of_a_survey_gives_the_same_points() {
    let forms = [
        "96.5 16\n-1272.25 8",
        "96.5,16\n-1272.25,8\n",
        "96.5, 16 # first\n-1272.25, 8\n",
        "96,5;16\n-1272,25;8\n",
        "96,5 16\n-1272,25 8\n",
        "x\tz\n96,5\t16\n-1.272,25\t8\n",
        "x\t\tz\n96.5\t\t16\n-1272.25\t8\n",
        "sep=;\nX;Z;\n96,5;16;\n;;\n−1\u{a0}272,25;8;\n",
        "\"x\",\"z\"\n\"96.5\",\"16\"\n\"-1,272.25\",\"8\"\n",
        "Line 7, shot in 2024\n\nDepth (m), Source X\n16, 96.5\n\n8, -1272.25\n",
        "Survey 2024\nz x\n16 96.5\n8 -1272.25\n",
        "Positions of the 2 sources\n96.5 16\n-1272.25 8\n",
        "# made by a script\n# z x\n1.6e+01,9.65e+01\n8.0D0,-1.27225D3\n",
        "x [m]  z [km]\n96.5 0.016\n-1272.25 0.008\n",
        "x,z\nm,km\n96.5,0.016\n-1272.25,0.008\n",
        "id,z_km,SourceX,note\n1,0.016,96.5,\"wet, soft\"\n2,0.008,-1272.25,\n",
        ",x,y,z\n0,96.5,7,16\n1,-1272.25,7,8\n",
        "S1 96.5 16\nS2 -1272.25 8\n",
        "name\tx\tz\nShot 1\t96.5\t16\nShot 2\t-1272.25\t8\n",
        "0,1\n96.5,16.0\n-1272.25,8.0\n",
        ",0,1\n0,96.5,16\n1,-1272.25,8\n",
        "         0   1\n0    96.5  16\n1 -1272.25   8\n",
        "Unnamed: 0,x,z\n4,96.5,16\n9,-1272.25,8\n",
        "\"z\" \"x\"\n\"1\" 16 96.5\n\"2\" 8 -1272.25\n",
        "z x\n1 16 96.5\n2 8 -1272.25\n",
        "\"\",\"V1\",\"V2\"\n\"1\",96.5,16\n\"2\",-1272.25,8\n",
        "Var1,Var2\n96.5,16\n-1272.25,8\n",
        "# z x\nS1 16 96.5\nS2 8 -1272.25\n",
        "# Created by Octave\n# name: z\n# type: matrix\n# rows: 2\n# columns: 2\n 96.5 16\n -1272.25 8\n",
        "# units: depth\n96.5 16\n-1272.25 8\n",
        "# x z\nz x\n16 96.5\n8 -1272.25\n",
        "x,z\n96.5,16\nx,z\n-1272.25,8\n",
        "| x | z |\n|---|---|\n| 96.5 | 16 |\n| -1272.25 | 8 |\n",
    ];
    for text in forms {
        assert_eq!(points(text).map_err(|error| error.to_string()), Ok(POINTS.to_vec()), "{text}");
    }
    assert_eq!(
        points(npy("<f4", true, &[2, 2], &encode(&[96.5, -1272.25, 16.0, 8.0], "<f4"))).unwrap(),
        POINTS
    );
}

#[test]
fn points_follow_the_dimension() {
    assert_eq!(with_file("1 2 3", |path| read_points(path, 3)).unwrap(), [[1.0, 2.0, 3.0]]);
    for text in ["2.5\n4", "depth\n2,5\n4,0"] {
        assert_eq!(with_file(text, |path| read_points(path, 1)).unwrap(), [[0.0, 0.0, 2.5], [0.0, 0.0, 4.0]]);
    }
    assert_eq!(points(",0,1\n,2,3").unwrap(), [[0.0, 0.0, 1.0], [2.0, 0.0, 3.0]]);
    refused(points("1 2 3\n4 5 6"), &["line 1 is 3", "2D"]);
    refused(points("x,y,z\n1,2,3\n4,5,6"), &["y varies"]);
    refused(points(npy_bytes(&[2, 3], &[1.0; 6])), &["2 x 3", "[x, z]"]);
}

#[test]
fn a_doubtful_survey_is_refused_and_no_row_is_dropped() {
    let cases: [(&str, &[&str]); 23] = [
        ("x,50,120\nz,20,40\n", &["transpose"]),
        ("", &["no rows"]),
        ("x,z\n", &["no rows"]),
        ("0,1\n50,20\n120,40\n", &["line 1", "pandas"]),
        ("Tiefe Abstand\n20 50\n", &["`Tiefe`, `Abstand`"]),
        ("Tiefe (m) Abstand (m)\n20 50\n", &["`Tiefe (m)`, `Abstand (m)`"]),
        ("Tiefe;Abstand\nm;m\n20;50\n", &["`Tiefe`, `Abstand`"]),
        ("Tiefe, Abstand\n20 50\n", &["`Tiefe`, `Abstand`"]),
        (",50,20\n1,120,40\n", &["first row"]),
        ("# name: a\n# type: matrix\n1 2\n# name: b\n# type: matrix\n3 4\n", &["Octave", "several"]),
        ("x\tz\n1,500\t16\n", &["line 2", "1500 or 1.5"]),
        ("x;z\n1.500;16\n", &["line 2", "1.5 or 1500"]),
        ("x,z\n96,5,16\n", &["line 2", "decimal commas"]),
        ("x,elevation\n96,-16\n", &["no column `z`", "positive down"]),
        ("lon,lat\n9,53\n", &["`lon`, `lat`"]),
        ("sx,gx,z\n1,2,3\n", &["`sx` and `gx`"]),
        ("x (miles),z\n1,2\n", &["`miles`"]),
        ("9O,16\n272,8\n300,8\n", &["line 1", "`9O`"]),
        ("96 16\n272,8\n300,8\n400,8\n", &["line 1"]),
        ("S1,96\nS2,272,8\nS3,300,8\n", &["line 1"]),
        ("x,z\n#N/A,16\n272,8\n", &["line 2", "#N/A"]),
        ("x,z\n96,16\n272,nan\n", &["line 3", "finite"]),
        ("name,x,z\nA,96,16\nB,4,8\nTotal,100,24\n", &["line 4", "total"]),
    ];
    for (text, words) in cases {
        refused(points(text), words);
    }
}

#[test]
fn wavelets_come_with_or_without_times() {
    let values = vec![0.0, -1.5, 0.25];
    let timed = Sampled { start: -0.5, dt: Some(0.25), values: values.clone() };
    let forms: [Vec<u8>; 11] = [
        ",amplitude\n-0.5,0\n-0.25,-1.5\n0,0.25".into(),
        ",0\n-0.5,0\n-0.25,-1.5\n0,0.25".into(),
        "twt(ms),0\n-500,0\n-250,-1.5\n0,0.25".into(),
        "twt(ms) amp\n-500 0\n-250 -1.5\n0 0.25".into(),
        "0,1\n-0.5,0.0\n-0.25,-1.5\n0.0,0.25".into(),
        "# Ricker wavelet\n-0.5 0\n-0.25 -1.5\n0 0.25".into(),
        "-0.5 0\n-0.25 -1.5\n0 0.25".into(),
        "Amplitude;Time (ms)\n0;-500\n-1,5;-250\n0,25;0".into(),
        "t/ms,ricker\n-500,0\n-250,-1.5\n0,0.25".into(),
        "Zeit [ms];Druck\n-500;0\n-250;-1,5\n0;0,25".into(),
        npy_bytes(&[3, 2], &[-0.5, 0.0, -0.25, -1.5, 0.0, 0.25]),
    ];
    for bytes in forms {
        assert_eq!(wavelet(bytes).unwrap(), timed);
    }
    let bare = Sampled { start: 0.0, dt: None, values: values.clone() };
    for bytes in [
        "0\n-1.5\n0.25".into(),
        "0, -1.5, 0.25".into(),
        ",amplitude\n0,0\n1,-1.5\n2,0.25".into(),
        "\"\",\"x\"\n\"1\",0\n\"2\",-1.5\n\"3\",0.25".into(),
        "amplitude\n0\n-1,5\n0,25".into(),
        npy_bytes(&[3], &values),
    ] {
        assert_eq!(wavelet(bytes).unwrap(), bare);
    }
    let rounded: String = (0..=300).map(|k| format!("{:.4} 1\n", f64::from(k) / 3000.0)).collect();
    assert!((wavelet(rounded).unwrap().dt.unwrap() * 3000.0 - 1.0).abs() < 1e-12);
}

#[test]
fn a_doubtful_wavelet_is_refused() {
    refused(wavelet("0 1\n0.1 2\n0.3 1\n0.4 0"), &["not evenly spaced", "0.3 s follows 0.1 s"]);
    refused(wavelet("0,1\n0,5\n-0,25"), &["do not rise", "decimal commas"]);
    refused(wavelet("0 0\n1 0"), &["zero"]);
    for text in ["time,amplitude\n,0\n0.1,1\n0.2,2", ",0.5\n0.1,1\n0.2,2"] {
        refused(wavelet(text), &["fill it in"]);
    }
    refused(wavelet("1"), &["at least two"]);
    refused(wavelet(",amplitude\n0,1\n2,3\n4,1"), &["first column", "`time (ms)`"]);
    refused(wavelet("time,a,b\n0,1,2\n1,2,3"), &["`amplitude`"]);
    refused(wavelet(npy_bytes(&[2], &[1.0, f64::NAN])), &["row 1", "finite"]);
}

#[test]
fn what_a_table_holds_beside_its_points_or_samples_is_named() {
    let of_points = |text: &str| with_file(text, |path| read_point_table(path, 2)).unwrap().warnings;
    assert_warnings(
        &of_points("x,depth,elevation\n50,20,0\n120,5,-35"),
        &["table.csv: the column `elevation` is not used"],
    );
    assert_warnings(&of_points("# Tiefe Abstand\n20 50"), &["line 1 (`Tiefe Abstand`)"]);
    assert_warnings(&of_points("Source depth Source x\n20 50"), &["taken as x, z"]);
    assert_warnings(&of_points("# the shots of line 7\n20 50"), &[]);
    for line in ["0 1\n10 1\n25 1", "0,1\n5,2\n10,3"] {
        assert_eq!(points(line).unwrap().len(), 3);
    }
    let of_wavelet = |text: &str| with_file(text, read_wavelet_table).unwrap().warnings;
    assert_warnings(&of_wavelet("t,amp,phase\n0,1,0\n0.1,2,0"), &["`phase`"]);
    assert_warnings(&of_wavelet(",amp,note\n0.0,1,a\n0.1,2,b"), &["`note`"]);
    assert_warnings(&of_wavelet("0.1\n0.2\n0.3"), &["as times do"]);
    assert_warnings(&of_wavelet("0 0.5\n2 1\n4 0.5"), &["taken as seconds"]);
    assert_warnings(&of_wavelet("0\n0.0\n1.5"), &["pandas"]);
    assert_warnings(&of_wavelet("time (s),amp\n0,0.5\n2,1"), &[]);
}
