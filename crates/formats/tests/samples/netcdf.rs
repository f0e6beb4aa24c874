//! netCDF files, classic and version 4.

use super::{encode, hdf5};

#[derive(Clone)]
pub enum Value {
    Text(&'static str),
    /// With NumPy's code, such as `f4`.
    Numbers(&'static str, Vec<f64>),
}

#[derive(Clone)]
pub struct Variable {
    pub name: &'static str,
    pub dimensions: Vec<&'static str>,
    /// `f8`, `f4` or `i2`.
    pub code: &'static str,
    pub values: Vec<f64>,
    pub attributes: Vec<(&'static str, Value)>,
}

#[derive(Clone, Default)]
pub struct Netcdf {
    pub dimensions: Vec<(&'static str, usize)>,
    pub variables: Vec<Variable>,
    /// The first dimension is the unlimited one. Only classic files honour it.
    pub has_records: bool,
}

impl Variable {
    pub fn new(name: &'static str, dimensions: &[&'static str], values: Vec<f64>) -> Variable {
        Variable { name, dimensions: dimensions.into(), code: "f8", values, attributes: Vec::new() }
    }

    pub fn with(mut self, name: &'static str, text: &'static str) -> Variable {
        self.attributes.push((name, Value::Text(text)));
        self
    }

    pub fn with_numbers(mut self, name: &'static str, code: &'static str, numbers: &[f64]) -> Variable {
        self.attributes.push((name, Value::Numbers(code, numbers.into())));
        self
    }
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

impl Netcdf {
    fn id(&self, dimension: &str) -> usize {
        self.dimensions.iter().position(|(name, _)| *name == dimension).unwrap()
    }

    /// `version` is 1, 2 or 5.
    pub fn classic(&self, version: u8) -> Vec<u8> {
        let word = |n: usize| encode(&[n as f64], ">u4");
        let count = |n: usize| encode(&[n as f64], if version == 5 { ">u8" } else { ">u4" });
        let name = |text: &str| [count(text.len()), padded(text.into())].concat();
        let list = |tag, items: Vec<Vec<u8>>| {
            [word(if items.is_empty() { 0 } else { tag }), count(items.len()), items.concat()].concat()
        };
        let kind =
            |code: &str| word(3 + ["i2", "i4", "f4", "f8"].iter().position(|own| *own == code).unwrap());
        let attribute = |(key, value): &(&str, Value)| match value {
            Value::Text(text) => [name(key), word(2), name(text)].concat(),
            Value::Numbers(code, numbers) => {
                [name(key), kind(code), count(numbers.len()), padded(encode(numbers, &format!(">{code}")))]
                    .concat()
            }
        };
        let records = if self.has_records { self.dimensions[0].1 } else { 0 };
        let is_record = |variable: &Variable| {
            self.has_records && variable.dimensions.first() == Some(&self.dimensions[0].0)
        };
        // A variable's samples, or those of one of its records.
        let part = |variable: &Variable, record: usize| {
            let length = variable.values.len() / if is_record(variable) { records } else { 1 };
            let bytes = encode(&variable.values[record * length..][..length], &format!(">{}", variable.code));
            let is_alone =
                is_record(variable) && self.variables.iter().filter(|other| is_record(other)).count() == 1;
            if is_alone { bytes } else { padded(bytes) }
        };
        let (turning, fixed): (Vec<&Variable>, Vec<&Variable>) =
            self.variables.iter().partition(|variable| is_record(variable));
        let header = |mut offset: usize| {
            let dimension = |(k, &(text, length)): (usize, &(&str, usize))| {
                [name(text), count(if k == 0 && self.has_records { 0 } else { length })].concat()
            };
            let variable = |variable: &&Variable| {
                let ids =
                    variable.dimensions.iter().flat_map(|dimension| count(self.id(dimension))).collect();
                let (size, begin) = (
                    part(variable, 0).len(),
                    encode(&[offset as f64], if version == 1 { ">u4" } else { ">u8" }),
                );
                offset += size;
                let attributes = list(12, variable.attributes.iter().map(attribute).collect());
                [
                    name(variable.name),
                    count(variable.dimensions.len()),
                    ids,
                    attributes,
                    kind(variable.code),
                    count(size),
                    begin,
                ]
                .concat()
            };
            let dimensions = list(10, self.dimensions.iter().enumerate().map(dimension).collect());
            let variables = list(11, fixed.iter().chain(&turning).map(variable).collect());
            [vec![b'C', b'D', b'F', version], count(records), dimensions, list(12, vec![]), variables]
                .concat()
        };
        let mut bytes = header(header(0).len());
        bytes.extend(fixed.iter().flat_map(|variable| part(variable, 0)));
        (0..records)
            .for_each(|record| bytes.extend(turning.iter().flat_map(|variable| part(variable, record))));
        bytes
    }

    /// With dimension scales, as HDF5 has them and netCDF-4 uses them.
    pub fn version_4(&self) -> Vec<u8> {
        hdf5(b"", |file| {
            file.set_attr_string("_NCProperties", "version=2").unwrap();
            let create = |variable: &Variable| {
                let shape: Vec<usize> =
                    variable.dimensions.iter().map(|name| self.dimensions[self.id(name)].1).collect();
                let dataset = match variable.code {
                    "i2" => file.new_dataset::<i16>().shape(shape).create(variable.name),
                    "f4" => file.new_dataset::<f32>().shape(shape).create(variable.name),
                    _ => file.new_dataset::<f64>().shape(shape).create(variable.name),
                };
                let dataset = dataset.unwrap();
                dataset.write_raw_bytes(&encode(&variable.values, &format!("<{}", variable.code))).unwrap();
                for (name, value) in &variable.attributes {
                    let written = match value {
                        Value::Text(text) => dataset
                            .new_attr::<rust_hdf5::VarLenUnicode>()
                            .shape(())
                            .create(name)
                            .unwrap()
                            .write_string(text),
                        Value::Numbers("i2", numbers) => {
                            let numbers: Vec<i16> = numbers.iter().map(|&number| number as i16).collect();
                            dataset
                                .new_attr::<i16>()
                                .shape([numbers.len()])
                                .create(name)
                                .unwrap()
                                .write_array(&numbers)
                        }
                        Value::Numbers(_, numbers) => dataset
                            .new_attr::<f64>()
                            .shape([numbers.len()])
                            .create(name)
                            .unwrap()
                            .write_array(numbers),
                    };
                    written.unwrap();
                }
                dataset
            };
            let scale = |&(name, length): &(&'static str, usize)| {
                let own = self.variables.iter().find(|variable| variable.name == name);
                let dataset = create(own.unwrap_or(&Variable::new(name, &[name], vec![0.0; length])));
                let bare = "This is a netCDF dimension but not a netCDF variable.";
                dataset.set_scale(Some(if own.is_some() { name } else { bare })).unwrap();
                dataset
            };
            let scales: Vec<_> = self.dimensions.iter().map(scale).collect();
            for variable in self.variables.iter().filter(|variable| variable.dimensions != [variable.name]) {
                let dataset = create(variable);
                for (axis, dimension) in variable.dimensions.iter().enumerate() {
                    dataset.attach_scale(axis, &scales[self.id(dimension)]).unwrap();
                }
            }
        })
    }

    /// In each of the four versions.
    pub fn all(&self) -> [Vec<u8>; 4] {
        [self.classic(1), self.classic(2), self.classic(5), self.version_4()]
    }
}

/// The small model as `vp(depth, x)`, after its two coordinates.
pub fn section() -> Netcdf {
    let coordinate = |name, count: usize, step: f64| {
        Variable::new(name, &[name], (0..count).map(|k| step * k as f64).collect()).with("units", "m")
    };
    Netcdf {
        dimensions: vec![("depth", super::NZ), ("x", super::NX)],
        variables: vec![
            coordinate("depth", super::NZ, 6.0),
            coordinate("x", super::NX, 12.5),
            Variable::new("vp", &["depth", "x"], super::x_fastest()),
        ],
        has_records: false,
    }
}
