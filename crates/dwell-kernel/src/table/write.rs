//! CSV in which users' text stays text in a spreadsheet, and which [`Table`](super::Table) reads back.

/// Builds a CSV file, a cell at a time.
pub struct CsvWriter {
    text: String,
    /// Whether the current row has a cell yet.
    row_has_cell: bool,
}

/// Whether a spreadsheet would take the text for a formula, or dwell would take it for a comment.
fn needs_formula_escape(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '#'])
}

/// Text without the apostrophe that [`CsvWriter::text`] put before it.
pub(super) fn without_formula_escape(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_formula_escape(rest)).unwrap_or(text)
}

impl CsvWriter {
    pub fn new(headers: &[&str]) -> Self {
        let mut writer = Self { text: String::new(), row_has_cell: false };
        headers.iter().fold(&mut writer, |writer, header| writer.text(header)).end_row();
        writer
    }

    /// Adds a cell of text, trimmed as it will be when read. Empty text is an empty cell.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let text = super::grid::trimmed(text).replace('\0', "\u{fffd}");
        let escape = if needs_formula_escape(&text) { "'" } else { "" };
        if text.contains(['"', ',', ';', '\t', '|', '\n', '\r']) {
            self.cell(&format!("\"{escape}{}\"", text.replace('"', "\"\"")))
        } else {
            self.cell(&format!("{escape}{text}"))
        }
    }

    /// Adds a number with all its digits. One that is not finite is an empty cell.
    pub fn number(&mut self, number: f64) -> &mut Self {
        match number.abs() {
            0.0 | 1e-5..1e16 => self.cell(&number.to_string()),
            size if size.is_finite() => self.cell(&format!("{number:e}")),
            _ => self.cell(""),
        }
    }

    /// Adds a number that has been formatted already, such as an integer too large for an `f64`.
    pub fn digits(&mut self, digits: &str) -> &mut Self {
        self.cell(digits)
    }

    pub fn end_row(&mut self) {
        self.text.push('\n');
        self.row_has_cell = false;
    }

    /// The file's text. If it is not all ASCII it has a byte-order mark, without which Excel misreads it.
    pub fn finish(self) -> String {
        if self.text.is_ascii() { self.text } else { format!("\u{feff}{}", self.text) }
    }

    fn cell(&mut self, text: &str) -> &mut Self {
        if std::mem::replace(&mut self.row_has_cell, true) {
            self.text.push(',');
        }
        self.text.push_str(text);
        self
    }
}
