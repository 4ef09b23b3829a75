//! One column of a row group, and how it is to be encoded.

use polars_arrow::array::{Array, BooleanArray, DictionaryArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::Field;
use polars_parquet::write::Encoding;

pub(super) struct Column {
    pub field: Field,
    pub values: Box<dyn Array>,
    /// With `RleDictionary`, polars looks whether a dictionary is worth while, which costs more than all the rest
    /// of the writing.
    pub encoding: Encoding,
}

impl Column {
    fn new(name: &str, values: impl Array, encoding: Encoding) -> Self {
        let field = Field::new(name.into(), values.dtype().clone(), true);
        Self { field, values: Box::new(values), encoding }
    }

    /// NaN is null.
    pub fn numbers(name: &str, values: Vec<f64>) -> Self {
        let present = presence(&values);
        Self::new(name, PrimitiveArray::from_vec(values).with_validity(present), Encoding::RleDictionary)
    }

    /// As [`Column::numbers`], for those that are random digits unless they are all the same.
    pub fn digits(name: &str, values: Vec<f64>) -> Self {
        match values.first() {
            Some(&first) if !first.is_nan() && values.iter().all(|x| x.to_bits() == first.to_bits()) => {
                Self::looked_up(name, PrimitiveArray::from_vec(vec![first]), vec![0; values.len()])
            }
            _ => Self { encoding: Encoding::Plain, ..Self::numbers(name, values) },
        }
    }

    /// Whole numbers, which are null where `beside` has NaN.
    pub fn counts(name: &str, values: Vec<i64>, beside: &[f64]) -> Self {
        Self::new(
            name,
            PrimitiveArray::from_vec(values).with_validity(presence(beside)),
            Encoding::RleDictionary,
        )
    }

    /// Whole numbers that seldom repeat.
    pub fn serials(name: &str, values: Vec<i64>) -> Self {
        Self::new(name, PrimitiveArray::from_vec(values), Encoding::Plain)
    }

    /// Numbers among which NaN is not null.
    pub fn optional(name: &str, values: Vec<Option<f64>>) -> Self {
        Self::new(name, PrimitiveArray::from(values), Encoding::RleDictionary)
    }

    pub fn flags(name: &str, values: impl Iterator<Item = Option<bool>>) -> Self {
        Self::new(name, values.collect::<BooleanArray>(), Encoding::Plain)
    }

    pub fn texts(name: &str, values: &[Option<&str>]) -> Self {
        Self::new(name, Utf8ViewArray::from_slice(values), Encoding::RleDictionary)
    }

    /// Each row has the one of `texts` at its place.
    pub fn labels(name: &str, texts: &[&str], places: Vec<u32>) -> Self {
        Self::looked_up(name, Utf8ViewArray::from_slice_values(texts), places)
    }

    fn looked_up(name: &str, values: impl Array, places: Vec<u32>) -> Self {
        let bare = Self::new(name, values, Encoding::RleDictionary);
        match DictionaryArray::try_from_keys(PrimitiveArray::from_vec(places), bare.values.clone(), false) {
            Ok(rows) => Self { values: Box::new(rows), ..bare },
            // A place beyond the values leaves the column too short, and the row group is refused.
            Err(_) => Self { values: bare.values.sliced(0, 0), ..bare },
        }
    }
}

/// Which values are not NaN, unless that is all of them.
fn presence(values: &[f64]) -> Option<Bitmap> {
    let any_absent = values.iter().fold(false, |any, x| any | x.is_nan());
    any_absent.then(|| Bitmap::from_trusted_len_iter(values.iter().map(|x| !x.is_nan())))
}
