//! Input that cannot be used.

/// Why a problem or its options cannot be used: the key, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

/// Beyond this size, and below its inverse, a number's square or cube would leave the range of `f64`.
const EXTREME: f64 = 1e30;

/// Returns a [`Refusal`] with this message, as whichever error the function has.
#[macro_export]
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Refusal(format!($($message)*)).into())
    };
}

/// The value of a key, if it is of a sane size and passes a test that `what` describes.
pub fn require(key: &str, value: f64, what: &str, test: impl Fn(f64) -> bool) -> Result<f64, Refusal> {
    if value.abs() < EXTREME && test(value) {
        return Ok(value);
    }
    refuse!("`{key}` is {value}; it must be {what}")
}

impl Refusal {
    /// Refuses the first of these keys whose value is given and is not positive.
    pub fn unless_positive<'a>(keys: impl IntoIterator<Item = (&'a str, Option<f64>)>) -> Result<(), Self> {
        for (key, value) in keys {
            value.map(|x| require(key, x, "a positive number", |x| x > EXTREME.recip())).transpose()?;
        }
        Ok(())
    }
}
