//! The identity of an artifact's inputs.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A hash of exactly the inputs that an artifact depends on, shown as 32 hexadecimal digits.
///
/// The order of the inputs matters, and so do their borders: `a` then `bc` is not `ab` then `c`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key([u8; 16]);

impl Key {
    /// Starts a key from a label, such as the name of a stage.
    pub fn new(label: &str) -> Key {
        Key([0; 16]).extend(b'l', label.as_bytes())
    }

    /// Adds an input, another key included, by its JSON form.
    ///
    /// JSON has one spelling for `None`, NaN and the infinities; [`Key::with_reals`] tells them apart.
    ///
    /// # Panics
    /// If the input's type has no JSON form, as a map with tuples for keys has not.
    #[must_use]
    pub fn with(self, input: &(impl Serialize + ?Sized)) -> Key {
        self.extend(b'j', &serde_json::to_vec(input).expect("the input of a key has a JSON form"))
    }

    /// Adds an array bit by bit, which is far faster than [`Key::with`].
    #[must_use]
    pub fn with_reals(self, values: &[f64]) -> Key {
        self.extend(b'r', bytemuck::cast_slice(values))
    }

    fn extend(self, tag: u8, bytes: &[u8]) -> Key {
        let mut key = [0; 16];
        // The bytes come first: blake3 is fastest on input that starts at a chunk boundary.
        blake3::Hasher::new().update(bytes).update(&[tag]).update(&self.0).finalize_xof().fill(&mut key);
        Key(key)
    }

    pub(crate) fn parse(text: &str) -> Option<Key> {
        let well_formed = text.len() == 32 && text.bytes().all(|b| b.is_ascii_hexdigit());
        u128::from_str_radix(text, 16).ok().filter(|_| well_formed).map(|n| Key(n.to_be_bytes()))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Key({self})")
    }
}

impl Serialize for Key {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Key, D::Error> {
        Key::parse(&String::deserialize(deserializer)?)
            .ok_or_else(|| serde::de::Error::custom("a key has 32 hexadecimal digits"))
    }
}
