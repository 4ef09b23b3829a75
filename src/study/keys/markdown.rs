//! The table of keys as the page `docs/keys.md`.

use super::{Form, Key, Section, WhenAbsent, anchor, sections};

const PREFACE: &str = "\
# Every key of a study

[study.md](study.md) says how a study fits together, and the [theory](theory/) pages give the equations.
Units are MPa, mm, hours and °C; strains and probabilities are fractions.

A *number* may also be an expression in quotes, such as `\"470 * load\"`. A *property* is a number, or a
[table against temperature](#property). A key with no default is needed by the models that use it, unless it
is marked optional. \"With\" says to which law, shape, method or distribution a key belongs.

This page and the [JSON Schema for editors](commands.md#dwell-schema) are made from the table in
`src/study/keys/`. Change that table, and then run `dwell schema --markdown > docs/keys.md`.
";

/// The whole page.
pub(crate) fn markdown() -> String {
    sections().fold(PREFACE.to_owned(), |page, it| page + &section(it))
}

fn section(section: &Section) -> String {
    let mut text = format!("\n{} `{}`\n\n", "#".repeat(section.level), section.name);
    if !section.introduction.is_empty() {
        text += &format!("{}\n\n", section.introduction);
    }
    text += match section.has_laws() {
        true => "| Key | With | Value | Default | Meaning |\n|---|---|---|---|---|\n",
        false => "| Key | Value | Default | Meaning |\n|---|---|---|---|\n",
    };
    section.keys.iter().fold(text, |text, key| text + &row(key, section.has_laws()))
}

fn row(key: &Key, has_laws: bool) -> String {
    let mut cells = vec![format!("`{}`", key.names().join("`, `"))];
    cells.extend(has_laws.then(|| key.with.join(", ")));
    cells.push(Vec::from_iter(key.forms.iter().flat_map(alternatives)).join("; "));
    cells.push(match key.when_absent {
        WhenAbsent::Needed => String::new(),
        WhenAbsent::Optional => "optional".into(),
        WhenAbsent::Default(words) => words.into(),
    });
    cells.push(key.meaning.replace("CSV or xlsx table", "[CSV or xlsx table](tables.md)"));
    let padded = |cell: &String| if cell.is_empty() { " |".into() } else { format!(" {cell} |") };
    format!("|{}\n", String::from_iter(cells.iter().map(padded)))
}

/// A form in words. A choice has one alternative for each of its words.
fn alternatives(form: &Form) -> Vec<String> {
    let after = |words: &str, form| alternatives(form).iter().map(|it| format!("{words} {it}")).collect();
    match form {
        Form::Number => vec!["number".into()],
        Form::Property => vec!["property".into()],
        Form::Text => vec!["text".into()],
        Form::Flag => vec!["flag".into()],
        Form::Date => vec!["date".into()],
        Form::Choice(words) => words.iter().map(|word| format!("`\"{word}\"`")).collect(),
        Form::Table(section) => vec![format!("[table](#{})", anchor(section))],
        Form::List(item) => after("list of", item),
        Form::Named(member) => after("names, each", member),
    }
}
