//! One ground, saved through every format with its axes turned, permuted, shifted and in other units, comes back.

use fastrand::Rng;
use pprks_formats::{ModelFile, ModelOptions, Samples, Vertical, npy_bytes};

use crate::samples::matlab::{Array, mat_file, octave_text};
use crate::samples::netcdf::{Netcdf, Variable};
use crate::samples::*;

const ROUNDS: u64 = 150;
const FOOT: f64 = 0.3048;

/// Linear, so that resampling keeps it.
fn ground([x, y, z]: [f64; 3]) -> f64 {
    3000.0 + 0.2 * x - 0.3 * y + 1.5 * z
}

#[derive(Clone, Debug)]
struct Axis {
    space: usize,
    /// As the file has them: in its unit and order, and as heights if it points up.
    positions: Vec<f64>,
    is_up: bool,
}

/// A way to save the ground.
#[derive(Clone, Debug)]
struct Saving {
    /// Slowest first.
    axes: Vec<Axis>,
    length: (&'static str, f64),
    speed: &'static str,
}

/// What a format can express.
#[derive(Clone, Copy)]
struct Freedom {
    uneven: bool,
    /// Only z can be turned, by the case.
    bare: bool,
    /// z is the fastest axis, and rises; lengths are metres or feet.
    traces: bool,
}

type Saved = (&'static str, Vec<u8>, ModelFile, ModelOptions);

impl Saving {
    fn random(rng: &mut Rng, freedom: Freedom) -> Saving {
        let mut spaces = [vec![2], vec![0, 2], vec![0, 1, 2]][rng.usize(..3)].clone();
        let shuffled = spaces.len() - usize::from(freedom.traces);
        rng.shuffle(&mut spaces[..shuffled]);
        let length = [("m", 1.0), ("ft", FOOT), ("km", 1e3)][rng.usize(..if freedom.traces { 2 } else { 3 })];
        let axis = |space: usize| {
            let (first, step) = (f64::from(rng.i32(-300..300)), f64::from(rng.i32(8..50)) / 2.0);
            let mut indices: Vec<i32> = (0..rng.i32(4..8)).collect();
            if freedom.uneven && rng.bool() {
                indices.remove(2);
            }
            let is_fixed = freedom.traces && space == 2;
            let is_up = space == 2 && !is_fixed && rng.bool();
            if if freedom.bare { is_up } else { !is_fixed && rng.bool() } {
                indices.reverse();
            }
            let position =
                |k: i32| (first + step * f64::from(k)) / length.1.max(1.0) * if is_up { -1.0 } else { 1.0 };
            Axis { space, positions: indices.into_iter().map(position).collect(), is_up }
        };
        let axes = spaces.into_iter().map(axis).collect();
        Saving { axes, length, speed: ["m/s", "km/s", "ft/s", "s/km", "s2/km2"][rng.usize(..5)] }
    }

    fn metres(&self, axis: &Axis, position: f64) -> f64 {
        position * self.length.1 * if axis.is_up { -1.0 } else { 1.0 }
    }

    fn extent(&self, axis: &Axis) -> [f64; 2] {
        let [a, b] =
            [axis.positions[0], axis.positions[axis.positions.len() - 1]].map(|at| self.metres(axis, at));
        [a.min(b), a.max(b)]
    }

    fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.positions.len()).collect()
    }

    /// The file's positions and value at each node, the last axis fastest.
    fn nodes(&self) -> Vec<(Vec<f64>, f64)> {
        let mut places = vec![Vec::new()];
        for axis in &self.axes {
            places = places
                .iter()
                .flat_map(|place| axis.positions.iter().map(move |&at| [&place[..], &[at]].concat()))
                .collect();
        }
        let node = |place: Vec<f64>| {
            let mut point = [0.0; 3];
            self.axes.iter().zip(&place).for_each(|(axis, &at)| point[axis.space] = self.metres(axis, at));
            let speed = ground(point);
            let value = match self.speed {
                "km/s" => speed / 1e3,
                "ft/s" => speed / FOOT,
                "s/km" => 1e3 / speed,
                "s2/km2" => (1e3 / speed).powi(2),
                _ => speed,
            };
            (place, value)
        };
        places.into_iter().map(node).collect()
    }

    fn values(&self) -> Vec<f64> {
        self.nodes().into_iter().map(|(_, value)| value).collect()
    }

    /// The keys for a file that states nothing but its shape.
    fn declared(&self, name: &'static str, bytes: Vec<u8>) -> Saved {
        let letters = self.axes.iter().map(|axis| ['x', 'y', 'z'][axis.space]).collect();
        let mut case =
            ModelFile { axes: Some(letters), units: Some(self.speed.into()), ..ModelFile::default() };
        for axis in &self.axes {
            let [first, last] = self.extent(axis);
            (case.origin[axis.space], case.spacing[axis.space]) =
                (Some(first), Some((last - first) / (axis.positions.len() - 1) as f64));
        }
        let vertical = self.axes.iter().any(|axis| axis.is_up).then_some(Vertical::Up);
        (name, bytes, case, options(|options| options.vertical = vertical))
    }

    #[track_caller]
    fn check(&self, model: &Samples) {
        assert_eq!(model.dimension, self.axes.len(), "{self:?}");
        for axis in &self.axes {
            let (found, wanted) = (model.extent[axis.space], self.extent(axis));
            assert!(
                (0..2).all(|end| (found[end] - wanted[end]).abs() < 1e-6),
                "{found:?} is not {wanted:?}: {self:?}"
            );
        }
        let [_, ny, nz] = model.shape;
        for (k, value) in model.values.iter().enumerate() {
            let index = [k / (ny * nz), k / nz % ny, k % nz];
            let wanted = ground([0, 1, 2].map(|a| model.origin[a] + index[a] as f64 * model.spacing[a]));
            assert!(
                (value / wanted - 1.0).abs() < 1e-6,
                "{value} is not {wanted}: {self:?}\n{}",
                model.understood
            );
        }
    }
}

impl Axis {
    fn name(&self) -> &'static str {
        if self.is_up { "elevation" } else { ["x", "y", "depth"][self.space] }
    }
}

fn by_itself(name: &'static str, bytes: impl Into<Vec<u8>>) -> Saved {
    (name, bytes.into(), ModelFile::default(), ModelOptions::default())
}

/// Reads the whole ground, and then a window of it.
fn always_comes_back(freedom: Freedom, save: impl Fn(&Saving, &mut Rng) -> Saved) {
    for seed in 0..ROUNDS {
        let mut rng = Rng::with_seed(seed);
        let saving = Saving::random(&mut rng, freedom);
        let (name, bytes, mut case, options) = save(&saving, &mut rng);
        for _ in 0..2 {
            let reading = read_with(name, &bytes, &case, &options)
                .unwrap_or_else(|error| panic!("{error}: {saving:?}"));
            saving.check(&reading.samples);
            for axis in &saving.axes {
                let [first, last] = saving.extent(axis);
                case.window[axis.space] = Some([last - (last - first) * (0.01 + rng.f64() / 8.0), last]);
            }
        }
    }
}

const ANY: Freedom = Freedom { uneven: true, bare: false, traces: false };
const EVEN: Freedom = Freedom { uneven: false, ..ANY };

#[test]
fn through_netcdf() {
    always_comes_back(ANY, |saving, rng| {
        let names: Vec<&str> = saving.axes.iter().map(Axis::name).collect();
        let coordinate = |axis: &Axis| {
            Variable::new(axis.name(), &[axis.name()], axis.positions.clone()).with("units", saving.length.0)
        };
        let mut variables: Vec<Variable> = saving.axes.iter().map(coordinate).collect();
        variables.push(Variable::new("model", &names, saving.values()).with("units", saving.speed));
        let file = Netcdf {
            dimensions: names.into_iter().zip(saving.shape()).collect(),
            variables,
            has_records: rng.bool(),
        };
        by_itself("a.nc", if rng.bool() { file.version_4() } else { file.classic([1, 2, 5][rng.usize(..3)]) })
    });
}

#[test]
fn through_a_table_of_nodes() {
    always_comes_back(ANY, |saving, rng| {
        let delimiter = [",", ";", " ", "\t"][rng.usize(..4)];
        let mut names: Vec<String> =
            saving.axes.iter().map(|axis| format!("{}_{}", axis.name(), saving.length.0)).collect();
        names.push(format!("vp({})", saving.speed));
        let mut nodes = saving.nodes();
        rng.shuffle(&mut nodes);
        let numbers: Vec<f64> =
            nodes.into_iter().flat_map(|(place, value)| [place, vec![value]].concat()).collect();
        // Between semicolons, `0.125` is a decimal only if another number shows it.
        let rows =
            text(&numbers, names.len(), delimiter).replace('.', if delimiter == ";" { "," } else { "." });
        by_itself("a.csv", format!("{}\n{rows}", names.join(delimiter)))
    });
}

#[test]
fn through_rsf() {
    always_comes_back(EVEN, |saving, _| {
        let keys = |(axis, k): (&Axis, usize)| {
            let (count, first, step) =
                (axis.positions.len(), axis.positions[0], axis.positions[1] - axis.positions[0]);
            format!(
                "n{k}={count} o{k}={first} d{k}={step} label{k}={} unit{k}={}\n",
                axis.name(),
                saving.length.0
            )
        };
        let keys: String = saving.axes.iter().rev().zip(1..).map(keys).collect();
        by_itself("a.rsf", rsf(&format!("{keys}unit=\"{}\"", saving.speed), &encode(&saving.values(), "<f4")))
    });
}

#[test]
fn through_segy_and_seismic_unix() {
    always_comes_back(Freedom { traces: true, ..EVEN }, |saving, rng| {
        let (nodes, depths) = (saving.nodes(), &saving.axes[saving.axes.len() - 1].positions);
        // Seismic Unix has no field for feet.
        let (is_su, is_numbered, step) =
            (saving.length.0 == "m" && rng.bool(), rng.bool(), depths[1] - depths[0]);
        let fill = |header: &mut [u8], trace: usize| {
            put(header, 71, '>', "i2", -10.0);
            put(header, 109, '>', "i2", depths[0]);
            for (axis, &at) in
                saving.axes.iter().zip(&nodes[trace * depths.len()].0).filter(|(axis, _)| axis.space < 2)
            {
                put(header, if is_su { 81 } else { 181 } + 4 * axis.space, '>', "i4", 10.0 * at);
                if is_numbered && !is_su {
                    put(header, 189 + 4 * axis.space, '>', "i4", -2.0 * at);
                }
            }
            if is_su {
                put(header, 181, '>', "f4", step);
            }
        };
        let mut header = segy_header('>', 5, depths.len());
        put(&mut header, 3217, '>', "u2", 1e3 * step);
        put(&mut header, 3255, '>', "i2", if saving.length.0 == "m" { 1.0 } else { 2.0 });
        let body = traces(">f4", depths.len(), &saving.values(), fill);
        let (name, bytes) = if is_su { ("a.su", body) } else { ("a.sgy", [header, body].concat()) };
        let mut case = ModelFile { units: Some(saving.speed.into()), ..ModelFile::default() };
        if is_su && saving.speed == "ft/s" {
            refused(read(name, &bytes, &case), &["without a unit", "model.spacing"]);
            case = saving.declared(name, Vec::new()).2;
        }
        (name, bytes, case, ModelOptions::default())
    });
}

#[test]
fn through_specfem() {
    always_comes_back(EVEN, |saving, _| {
        if saving.axes.len() == 1 {
            return by_itself(
                "a.txt",
                format!(
                    "{}({}) vp({})\n{}",
                    saving.axes[0].name(),
                    saving.length.0,
                    saving.speed,
                    rows(saving, &[])
                ),
            );
        }
        // The format leaves no choice: metres, rising axes, z up, x fastest.
        let rising = |axis: &Axis| {
            let mut positions: Vec<f64> = axis
                .positions
                .iter()
                .map(|&at| saving.metres(axis, at) * if axis.space == 2 { -1.0 } else { 1.0 })
                .collect();
            positions.sort_by(f64::total_cmp);
            Axis { positions, is_up: axis.space == 2, ..*axis }
        };
        let mut fixed =
            Saving { axes: saving.axes.iter().map(rising).collect(), length: ("m", 1.0), speed: "m/s" };
        fixed.axes.sort_by_key(|axis| 2 - axis.space);
        let line = |of: fn(&[f64]) -> f64| {
            fixed.axes.iter().rev().map(|axis| format!("{} ", of(&axis.positions))).collect::<String>()
        };
        let (first, last, steps, counts) = (
            line(|at| at[0]),
            line(|at| at[at.len() - 1]),
            line(|at| at[1] - at[0]),
            line(|at| at.len() as f64),
        );
        by_itself(
            "a.xyz",
            format!("{first}{last}\n{steps}\n{counts}\n1 2 0 0 1 2\n{}", rows(&fixed, &[0.0, 1000.0])),
        )
    });
}

/// For each node its positions, fastest axis first, its value and the `others`.
fn rows(saving: &Saving, others: &[f64]) -> String {
    let row = |(place, value): (Vec<f64>, f64)| {
        place.into_iter().rev().chain([value]).chain(others.iter().copied())
    };
    text(
        &saving.nodes().into_iter().flat_map(row).collect::<Vec<_>>(),
        saving.axes.len() + 1 + others.len(),
        " ",
    )
}

#[test]
fn through_the_formats_that_state_nothing() {
    always_comes_back(Freedom { bare: true, ..EVEN }, |saving, rng| {
        let (shape, values) = (saving.shape(), saving.values());
        let backward = Saving { axes: saving.axes.iter().rev().cloned().collect(), ..saving.clone() };
        let (padded, first_fastest) = ([&shape[..], &[1]].concat(), backward.values());
        let variables = [("model", Array::Real(&padded[..shape.len().max(2)], "f8", &first_fastest))];
        let (name, bytes) = match rng.u8(..7) {
            0 => ("a.npy", npy(">f8", true, &shape, &encode(&first_fastest, ">f8"))),
            1 => (
                "a.npz",
                npz(&[("model.npy", &npy_bytes(&shape, &values))], zip::CompressionMethod::Deflated),
            ),
            2 => ("a.mat", mat_file('<', true, &variables)),
            3 => ("a.mat", octave_text(&variables)),
            4 => (
                "a.h5",
                hdf5(b"", |file| {
                    file.new_dataset::<f64>()
                        .shape(shape.clone())
                        .create("model")
                        .unwrap()
                        .write_raw(&values)
                        .unwrap()
                }),
            ),
            5 => ("a.bin", encode(&values, "<f4")),
            _ => ("a.txt", text(&values, shape[shape.len() - 1], " ").into()),
        };
        let (name, bytes, case, options) = saving.declared(name, bytes);
        (name, bytes, ModelFile { shape: Some(shape), ..case }, options)
    });
}
