//! The keys that a sweep varies, each as `KEY=A,B,C`, and the cases that they make.

use dwell_kernel::error::Problem;

const MAX_CASES: usize = 1000;
const EXAMPLE: &str = "for example, the option `vary wall=18,20,22`";

/// The full factorial design of a sweep: a case for every combination of its keys' values.
pub(crate) struct Grid(Vec<VariedKey>);

struct VariedKey {
    key: String,
    /// The values as the user wrote them.
    values: Vec<String>,
}

/// What is wrong with one `KEY=A,B,C`, and what to do about it.
struct ListError {
    fault: &'static str,
    help: &'static str,
}

impl Grid {
    pub fn parse(options: &[String]) -> Result<Self, Problem> {
        let mut grid = Self(Vec::new());
        for option in options {
            let refuse = |ListError { fault, help }| {
                Problem::new(format!("the option `vary {option}` {fault}")).with_help(help)
            };
            let (key, values) = option
                .split_once('=')
                .map(|(key, values)| (key.trim(), values))
                .filter(|(key, _)| !key.is_empty())
                .ok_or_else(|| refuse(ListError { fault: "is not KEY=A,B,C", help: EXAMPLE }))?;
            if grid.keys().any(|earlier| earlier == key) {
                return Err(refuse(ListError {
                    fault: "varies a key for the second time",
                    help: "give all its values in one list",
                }));
            }
            grid.0.push(VariedKey { key: key.to_owned(), values: split(values).map_err(refuse)? });
            if grid.cases() > MAX_CASES {
                let help = "there is a case for every combination of values: give fewer";
                return Err(Problem::new("the sweep is past the limit of 1,000 cases").with_help(help));
            }
        }
        if options.is_empty() {
            return Err(Problem::new("the sweep varies no key").with_help(EXAMPLE));
        }
        Ok(grid)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|varied| varied.key.as_str())
    }

    pub(super) fn cases(&self) -> usize {
        self.0.iter().map(|varied| varied.values.len()).product()
    }

    /// Each key's value in one case. The last key changes fastest.
    pub(super) fn values(&self, case: usize) -> impl Iterator<Item = &str> {
        self.0.iter().scan(self.cases(), move |stride, VariedKey { values, .. }| {
            *stride /= values.len();
            Some(values[case / *stride % values.len()].as_str())
        })
    }

    /// The `KEY=VALUE` settings of one case.
    pub(super) fn settings(&self, case: usize) -> Vec<String> {
        self.keys().zip(self.values(case)).map(|(key, value)| format!("{key}={value}")).collect()
    }
}

/// Splits a list of values at the commas that are outside all brackets and quotes.
fn split(text: &str) -> Result<Vec<String>, ListError> {
    const UNMATCHED: ListError = ListError {
        fault: "has a bracket or a quote without its partner",
        help: "close each within its value",
    };
    let (mut values, mut start, mut closers) = (Vec::new(), 0, Vec::new());
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (closers.last(), character) {
            (Some(&closer), _) if closer == character => _ = closers.pop(),
            (Some('"'), '\\') => _ = characters.next(),
            (Some('"' | '\''), _) => {}
            (_, '"' | '\'') => closers.push(character),
            (_, '(') => closers.push(')'),
            (_, '[') => closers.push(']'),
            (_, '{') => closers.push('}'),
            (_, ')' | ']' | '}') => return Err(UNMATCHED),
            (None, ',') => {
                values.push(text[start..at].trim().to_owned());
                start = at + 1;
            }
            _ => {}
        }
    }
    values.push(text[start..].trim().to_owned());
    let is_thousands = |value: &String| matches!(value.as_bytes(), [b'0', b'0'..=b'9', b'0'..=b'9']);
    if !closers.is_empty() {
        Err(UNMATCHED)
    } else if values.iter().any(String::is_empty) {
        Err(ListError { fault: "has an empty value", help: EXAMPLE })
    } else if values.iter().skip(1).any(is_thousands) {
        Err(ListError {
            fault: "seems to have a comma between thousands",
            help: "commas part the values: write 20000 or 20_000",
        })
    } else {
        Ok(values)
    }
}

/// A value as the results give it: a number if it is one, and otherwise its text without quotes.
pub(super) fn json_value(value: &str) -> serde_json::Value {
    match value.parse::<toml::Value>() {
        Ok(toml::Value::Integer(number)) => number.into(),
        Ok(toml::Value::Float(number)) => number.into(),
        Ok(toml::Value::Boolean(flag)) => flag.into(),
        Ok(toml::Value::String(text)) => text.into(),
        _ => value
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map_or_else(|| value.into(), Into::into),
    }
}
