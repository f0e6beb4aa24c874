//! Raw binary: samples and nothing else.

use super::detect::byte_order;
use super::element::{Element, Kind, Order};
use super::source::{Packing, Source};
use super::{Input, Stored, product};
use crate::ModelFile;
use crate::error::{Result, bail, by, quoted};

/// The type of the samples, where `model.dtype` and `model.byte_order` override a default.
pub(super) fn element(file: &ModelFile, default: Element) -> Result<Element> {
    let order = byte_order(file)?.unwrap_or(default.order);
    let Some(name) = &file.dtype else { return Ok(Element { order, ..default }) };
    match Element::named(name, order) {
        Some(element) => Ok(element),
        None => bail!(
            "model.dtype is {}; use float32, float64, float16, ibm32, or int or uint with 8, 16, 32 or 64",
            quoted(name)
        ),
    }
}

pub(super) fn open(input: Input, file: &ModelFile) -> Result<Stored> {
    let element = element(file, Element { kind: Kind::Float, width: 4, order: Order::Little })?;
    let (length, width) = (input.length, element.width as u64);
    let offset = if is_fortran_record(&input, element.order)? { 4 } else { 0 };
    let bytes = length - 2 * offset;
    let shape = file.shape.clone().unwrap_or_else(|| vec![(bytes / width) as usize]);
    let count = product(&shape).map_or(u128::from(u64::MAX), u128::from);
    let expected = count * u128::from(width);
    if expected != u128::from(bytes) {
        if file.shape.is_none() {
            bail!(
                "it is in no known format, and its {length} bytes are not a whole number of {element} values; \
                 set model.format, or model.dtype and model.shape"
            );
        }
        let remedy = match [(8, "float64"), (4, "float32"), (2, "int16")]
            .iter()
            .find(|(w, _)| count * w == bytes.into())
        {
            Some((_, name)) => format!("the size fits model.dtype = \"{name}\""),
            None => "check model.shape and model.dtype, and that the file is complete".into(),
        };
        bail!(
            "the shape {} in {element} takes {expected} bytes ({count} values), but the file has {bytes} bytes \
             ({} values); {remedy}",
            by(&shape),
            bytes as f64 / width as f64
        );
    }
    check_order(&input, offset, bytes / width, element)?;
    let source = Source::Plain(input, Packing { element, offset });
    Ok(Stored {
        shapeless: file.shape.is_none(),
        ..Stored::new(format!("raw binary, {element}"), shape, source)
    })
}

/// Fortran's unformatted files frame the data with its length.
fn is_fortran_record(input: &Input, order: Order) -> Result<bool> {
    let frames = |at| input.exactly::<4>(at).map(|bytes| order.unsigned(&bytes) == input.length - 8);
    Ok(input.length > 8 && frames(0)? && frames(input.length - 4)?)
}

/// Looks at stretches all over the file, since a uniform layer may look harmless in either order.
pub(super) fn check_order(input: &Input, offset: u64, count: u64, element: Element) -> Result<()> {
    let mut bytes = Vec::new();
    for part in 0..16 {
        let first = count / 16 * part;
        let taken = (count - first).min(256) as usize;
        bytes.extend(input.bytes(offset + first * element.width as u64, taken * element.width)?);
    }
    // NaN and infinity are reported later, with their place.
    let finite = bytes.chunks_exact(element.width).filter(|bytes| element.decode(bytes).is_finite());
    let bytes: Vec<u8> = finite.flatten().copied().collect();
    let (wild, otherwise) = (element.wild_share(&bytes), element.swapped().wild_share(&bytes));
    if wild > 0.2 && otherwise < wild / 4.0 {
        bail!(
            "its values make no sense as {element}; the likely cause is the byte order: set model.byte_order = \"{}\"",
            element.order.swapped()
        );
    }
    Ok(())
}
