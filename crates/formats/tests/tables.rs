//! Text as people save it gives the clean file's result, or a message with the cause.

mod samples;

use std::path::Path;

use pprks_formats::{FormatError, ModelFile, Sampled, npy_bytes, read_points, read_text, read_wavelet};
use samples::{encode, npy, refused, save};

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
    let cases: [(&str, &[&str]); 15] = [
        ("", &["no rows"]),
        ("x,z\n", &["no rows"]),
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
    let forms: [Vec<u8>; 5] = [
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
    refused(wavelet("1"), &["at least two"]);
    refused(wavelet("time,a,b\n0,1,2\n1,2,3"), &["`amplitude`"]);
    refused(wavelet(npy_bytes(&[2], &[1.0, f64::NAN])), &["row 1", "finite"]);
}
