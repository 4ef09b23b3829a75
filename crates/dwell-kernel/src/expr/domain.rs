//! The values that a number may take.

/// A closed range, and its description for a message that begins "must be".
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    pub low: f64,
    pub high: f64,
    pub words: &'static str,
}

impl Domain {
    const UNDER_ONE: f64 = 1.0 - f64::EPSILON;

    pub const ANY: Self = Self::new(f64::MIN, f64::MAX, "a finite number");
    pub const POSITIVE: Self = Self::new(f64::MIN_POSITIVE, f64::MAX, "above 0");
    pub const NOT_NEGATIVE: Self = Self::new(0.0, f64::MAX, "0 or more");
    pub const ONE_OR_MORE: Self = Self::new(1.0, f64::MAX, "1 or more");
    pub const FRACTION: Self = Self::new(0.0, 1.0, "from 0 to 1");
    pub const POSITIVE_FRACTION: Self = Self::new(f64::MIN_POSITIVE, 1.0, "above 0 and at most 1");
    pub const PROPER_FRACTION: Self = Self::new(f64::MIN_POSITIVE, Self::UNDER_ONE, "above 0 and under 1");
    pub const CELSIUS: Self = Self::new(-273.0, f64::MAX, "above absolute zero, in °C");

    pub const fn new(low: f64, high: f64, words: &'static str) -> Self {
        Self { low, high, words }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}
