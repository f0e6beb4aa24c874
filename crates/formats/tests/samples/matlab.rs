//! The variables of MATLAB's files of version 5, and of Octave's text.

use std::io::Write;

use super::encode;

pub enum Array<'a> {
    /// Doubles with the first axis fastest, stored under NumPy's code `u2` or `f8`.
    Real(&'a [usize], &'a str, &'a [f64]),
    Complex(&'a [usize], &'a [f64]),
    Text(&'a str),
    Struct(Vec<(&'a str, Array<'a>)>),
    Cell(Vec<Array<'a>>),
}

fn words(order: char, words: &[usize]) -> Vec<u8> {
    encode(&words.iter().map(|&word| word as f64).collect::<Vec<_>>(), &format!("{order}u4"))
}

/// A tag and its content. Up to four bytes are packed into the tag.
fn field(order: char, code: usize, content: &[u8]) -> Vec<u8> {
    let tag = if (1..=4).contains(&content.len()) {
        vec![content.len() << 16 | code]
    } else {
        vec![code, content.len()]
    };
    let mut bytes = [&words(order, &tag), content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn element(order: char, name: &str, array: &Array) -> Vec<u8> {
    let numbers = |code: &str, values| {
        field(order, if code == "u2" { 4 } else { 9 }, &encode(values, &format!("{order}{code}")))
    };
    let (flags, shape, content) = match array {
        Array::Real(shape, code, values) => (6, shape.to_vec(), numbers(code, values)),
        Array::Complex(shape, values) => (0x806, shape.to_vec(), numbers("f8", values).repeat(2)),
        Array::Text(text) => (4, vec![1, text.len()], field(order, 16, text.as_bytes())),
        Array::Cell(cells) => {
            (1, vec![1, cells.len()], cells.iter().flat_map(|cell| element(order, "", cell)).collect())
        }
        Array::Struct(fields) => {
            let names: String = fields.iter().map(|(name, _)| format!("{name:\0<32}")).collect();
            let mut content =
                [field(order, 5, &words(order, &[32])), field(order, 1, names.as_bytes())].concat();
            content.extend(fields.iter().flat_map(|(_, member)| element(order, "", member)));
            (2, vec![1, 1], content)
        }
    };
    let head = [
        field(order, 6, &words(order, &[flags, 0])),
        field(order, 5, &words(order, &shape)),
        field(order, 1, name.as_bytes()),
    ];
    field(order, 14, &[head.concat(), content].concat())
}

/// `order` is `<` or `>`.
pub fn mat_file(order: char, compressed: bool, variables: &[(&str, Array)]) -> Vec<u8> {
    let version: &[u8] = if order == '<' { b"\0\x01IM" } else { b"\x01\0MI" };
    let mut bytes = [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), version].concat();
    for (name, array) in variables {
        let mut variable = element(order, name, array);
        if compressed {
            let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
            encoder.write_all(&variable).unwrap();
            let packed = encoder.finish().unwrap();
            variable = [words(order, &[15, packed.len()]), packed].concat();
        }
        bytes.extend(variable);
    }
    bytes
}

fn octave_variable(name: &str, array: &Array) -> String {
    let body = match array {
        &Array::Real(&[rows, columns], _, values) => {
            let row = |i: usize| {
                (0..columns).map(|j| format!(" {}", values[i + j * rows])).collect::<String>() + "\n"
            };
            format!(
                "matrix\n# rows: {rows}\n# columns: {columns}\n{}",
                (0..rows).map(row).collect::<String>()
            )
        }
        Array::Real(shape, _, values) => {
            let lengths: String = shape.iter().map(|length| format!(" {length}")).collect();
            format!("matrix\n# ndims: {}\n{lengths}\n{}", shape.len(), super::text(values, 1, ""))
        }
        Array::Complex(shape, _) => {
            format!("complex matrix\n# rows: {}\n# columns: {}\n (1,2)\n", shape[0], shape[1])
        }
        Array::Text(text) => format!("string\n# elements: 1\n# length: {}\n{text}\n", text.len()),
        Array::Cell(cells) => {
            let members: String = cells.iter().map(|cell| octave_variable("<cell-element>", cell)).collect();
            format!("cell\n# rows: 1\n# columns: {}\n{members}", cells.len())
        }
        Array::Struct(fields) => {
            let members: String = fields.iter().map(|(name, member)| octave_variable(name, member)).collect();
            format!("scalar struct\n# ndims: 2\n 1 1\n# length: {}\n{members}", fields.len())
        }
    };
    format!("# name: {name}\n# type: {body}\n\n")
}

pub fn octave_text(variables: &[(&str, Array)]) -> Vec<u8> {
    let variables: String = variables.iter().map(|(name, array)| octave_variable(name, array)).collect();
    format!("# Created by Octave 7.3.0\n{variables}").into()
}
