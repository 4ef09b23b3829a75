//! The library's messages name options, and the program's name the flags that stand for them.

/// How the library begins to name an option. Its name, any value, and a closing backtick follow.
const OPTION: &str = "the option `";

/// The library's words and the program's, where an option that is a list is a flag that is repeated, or where
/// flags stand side by side.
const REWORDINGS: [(&str, &str); 5] = [
    ("` together with the option `", "` the option `"),
    ("entry of the option `", OPTION),
    ("` do not have equally many entries", "` are not given equally often"),
    ("` has more than two entries", "` is given more than twice"),
    ("` has an empty entry", "` is empty"),
];

/// The text with each "the option `heat_per`" as `--heat-per`, and "the option `fixed m=3`" as `--fix m=3`.
pub(super) fn with_flags(text: &str) -> String {
    let reword = |text: String, (library, program): &(&str, &str)| text.replace(library, program);
    let text = REWORDINGS.iter().fold(text.to_owned(), reword);
    let mut parts = text.split(OPTION);
    let mut translated = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let Some((option, rest)) = part.split_once('`') else {
            translated.extend([OPTION, part]);
            continue;
        };
        let (name, value) = option.split_at(option.find(' ').unwrap_or(option.len()));
        translated.extend(["--", &flag(name), value, rest]);
    }
    translated
}

/// Applies [`with_flags`] to every text in a JSON value that names an option.
pub(super) fn json_with_flags(value: &mut serde_json::Value) {
    match value {
        serde_json::Value::String(text) if text.contains(OPTION) => *text = with_flags(text),
        serde_json::Value::Array(items) => items.iter_mut().for_each(json_with_flags),
        serde_json::Value::Object(fields) => fields.values_mut().for_each(json_with_flags),
        _ => {}
    }
}

/// The name of a flag's value, which is how the library takes it.
pub(super) fn value_name(value: Option<impl clap::ValueEnum>) -> Option<String> {
    Some(value?.to_possible_value()?.get_name().to_owned())
}

fn flag(option: &str) -> String {
    match option {
        "folder" => "out".into(),
        "columns" => "column".into(),
        "units" => "unit".into(),
        "filters" => "where".into(),
        "fixed" => "fix".into(),
        _ => option.replace('_', "-"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_become_flags_and_other_text_stays() {
        let text = "give the option `fixed m=3`, the option `heat_per` or the option `folder`; `wall` is the option `";
        assert_eq!(with_flags(text), "give --fix m=3, --heat-per or --out; `wall` is the option `");
    }
}
