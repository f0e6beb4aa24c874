//! The encodings of one real number.

use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Order {
    pub(super) fn swapped(self) -> Order {
        if self == Order::Big { Order::Little } else { Order::Big }
    }

    /// An unsigned integer of up to 8 bytes.
    pub(super) fn unsigned(self, bytes: &[u8]) -> u64 {
        let push = |total: u64, &byte: &u8| total << 8 | u64::from(byte);
        match self {
            Order::Big => bytes.iter().fold(0, push),
            Order::Little => bytes.iter().rev().fold(0, push),
        }
    }

    /// A two's complement integer of 1 to 8 bytes.
    pub(super) fn signed(self, bytes: &[u8]) -> i64 {
        let unused = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << unused) as i64 >> unused
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Order::Big { "big" } else { "little" })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Float,
    Ibm,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) kind: Kind,
    /// In bytes.
    pub(super) width: usize,
    pub(super) order: Order,
}

impl Element {
    /// From NumPy's names (`float32`, `>f4`), Rust's (`f32`) and C's (`float`).
    ///
    /// `i8` and `u8` count bytes as NumPy does. `order` holds unless the name states one.
    pub(super) fn named(name: &str, order: Order) -> Option<Element> {
        let name = name.trim().to_lowercase();
        let order = match name.chars().next()? {
            '>' => Order::Big,
            '<' => Order::Little,
            _ => order,
        };
        let (kind, width) = match name.trim_start_matches(['<', '>', '|', '=']) {
            "f2" | "float16" => (Kind::Float, 2),
            "f4" | "f32" | "float32" | "float" | "single" => (Kind::Float, 4),
            "f8" | "f64" | "float64" | "double" => (Kind::Float, 8),
            "ibm" | "ibm32" => (Kind::Ibm, 4),
            "i1" | "int8" | "char" => (Kind::Signed, 1),
            "i2" | "i16" | "int16" | "short" => (Kind::Signed, 2),
            "i4" | "i32" | "int32" | "int" => (Kind::Signed, 4),
            "i8" | "i64" | "int64" | "long" => (Kind::Signed, 8),
            "u1" | "uint8" | "uchar" | "byte" => (Kind::Unsigned, 1),
            "u2" | "u16" | "uint16" => (Kind::Unsigned, 2),
            "u4" | "u32" | "uint32" => (Kind::Unsigned, 4),
            "u8" | "u64" | "uint64" => (Kind::Unsigned, 8),
            _ => return None,
        };
        Some(Element { kind, width, order })
    }

    pub(super) fn decode(self, bytes: &[u8]) -> f64 {
        let bits = self.order.unsigned(bytes);
        match (self.kind, self.width) {
            (Kind::Float, 2) => half(bits),
            (Kind::Float, 4) => f64::from(f32::from_bits(bits as u32)),
            (Kind::Float, _) => f64::from_bits(bits),
            (Kind::Ibm, _) => ibm(bits),
            (Kind::Signed, _) => self.order.signed(bytes) as f64,
            (Kind::Unsigned, _) => bits as f64,
        }
    }

    /// The share of values that no physical quantity takes, as most do in the wrong byte order.
    pub(super) fn wild_share(self, bytes: &[u8]) -> f64 {
        let values =
            bytes.chunks_exact(self.width).map(|bytes| self.decode(bytes)).filter(|&value| value != 0.0);
        let tame: Vec<bool> = values.map(|value| (1e-12..1e12).contains(&value.abs())).collect();
        tame.iter().filter(|&&tame| !tame).count() as f64 / tame.len().max(1) as f64
    }

    pub(super) fn swapped(self) -> Element {
        Element { order: self.order.swapped(), ..self }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            Kind::Float => "float",
            Kind::Ibm => "IBM float",
            Kind::Signed => "int",
            Kind::Unsigned => "uint",
        };
        write!(f, "{}-endian {kind}{}", self.order, 8 * self.width)
    }
}

fn half(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// ±fraction · 16^(exponent − 64), by arithmetic, so that unnormalised fractions come out right too.
fn ibm(bits: u64) -> f64 {
    let magnitude = (bits & 0xff_ffff) as f64 * 2f64.powi(4 * ((bits >> 24 & 0x7f) as i32 - 64) - 24);
    if bits >> 31 == 1 { -magnitude } else { magnitude }
}
