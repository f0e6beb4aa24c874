//! Classic netCDF: CDF-1, CDF-2 with 64-bit offsets, and CDF-5.

use netcdf_reader::classic::data::compute_record_stride;
use netcdf_reader::classic::header::parse_header;
use netcdf_reader::{NcAttrValue, NcAttribute, NcFormat, NcType, NcVariable};

use super::cf::{Attribute, Dataset, Variable};
use super::element::{Element, Kind, Order};
use super::source::{Packing, Source};
use super::{Contents, Input, check_size};
use crate::error::{Fault, Result, bail};

/// Room for the names and attributes of thousands of variables.
const LONGEST_HEADER: usize = 1 << 22;

pub(super) fn version(head: &[u8]) -> Option<NcFormat> {
    match head {
        [b'C', b'D', b'F', 1, ..] => Some(NcFormat::Classic),
        [b'C', b'D', b'F', 2, ..] => Some(NcFormat::Offset64),
        [b'C', b'D', b'F', 5, ..] => Some(NcFormat::Cdf5),
        _ => None,
    }
}

pub(super) fn open(input: Input, dataset: Option<&str>) -> Result<Contents> {
    let head = input.bytes(0, LONGEST_HEADER)?;
    let Some(version) = version(&head) else {
        bail!("it is neither classic netCDF nor netCDF-4; check model.format, or copy the file again");
    };
    let header = parse_header(&head, version).map_err(Fault::damaged)?;
    let stride = compute_record_stride(&header.variables).map_err(Fault::damaged)?;
    let source = |wanted: &Variable| {
        let stored = header.variables.iter().find(|stored| stored.name == wanted.name);
        samples(&input, stored.ok_or_else(|| Fault::damaged("a variable has no place"))?, wanted, stride)
    };
    let file = Dataset {
        format: "classic netCDF",
        variables: header.variables.iter().filter_map(variable).collect(),
        is_netcdf: true,
        attributes: header.global_attributes.iter().map(|attribute| attribute.name.clone()).collect(),
        source: &source,
    };
    file.select(Vec::new(), dataset)
}

/// `None` for text.
fn variable(stored: &NcVariable) -> Option<Variable> {
    let kind = match stored.dtype {
        NcType::Float | NcType::Double => Kind::Float,
        NcType::Byte | NcType::Short | NcType::Int | NcType::Int64 => Kind::Signed,
        NcType::UByte | NcType::UShort | NcType::UInt | NcType::UInt64 => Kind::Unsigned,
        _ => return None,
    };
    let attribute = |NcAttribute { name, value }: &NcAttribute| {
        let value = match value {
            NcAttrValue::Chars(text) => Attribute::Text(text.clone()),
            NcAttrValue::Floats(_) | NcAttrValue::Doubles(_) => Attribute::Floats(value.as_f64_vec()?),
            _ => Attribute::Integers(value.as_f64_vec()?),
        };
        Some((name.clone(), value))
    };
    Some(Variable {
        name: stored.name.clone(),
        shape: stored.dimensions.iter().map(|dimension| dimension.size as usize).collect(),
        kind,
        width: stored.dtype.size().ok()?,
        dimensions: stored.dimensions.iter().map(|dimension| Some(dimension.name.clone())).collect(),
        attributes: stored.attributes.iter().filter_map(attribute).collect(),
        is_alias: false,
    })
}

/// Variables along the unlimited dimension take turns in the file, a record every `stride` bytes.
fn samples(input: &Input, stored: &NcVariable, variable: &Variable, stride: u64) -> Result<Source> {
    let element = Element { kind: variable.kind, width: variable.width, order: Order::Big };
    let packing = Packing { element, offset: stored.data_offset };
    let available = input.length.saturating_sub(packing.offset);
    check_size(&variable.shape, element.width, available)?;
    match variable.shape.split_first() {
        Some((&records, record)) if stored.is_record_var => {
            let before_last = stride.saturating_mul(records.saturating_sub(1) as u64);
            check_size(record, element.width, available.saturating_sub(before_last))?;
            Ok(Source::Records(input.clone(), packing, stride))
        }
        _ => Ok(Source::Plain(input.clone(), packing)),
    }
}
