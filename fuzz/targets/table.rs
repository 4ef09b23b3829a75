//! Any bytes are a table whose numbers are finite, or a problem that names the file.
//!
//! Changed bytes would only break a workbook's checksums, so input that starts with `<` is made into one.

#![no_main]

use std::io::{Cursor, Write};

use dwell_kernel::error::Problem;
use dwell_kernel::table::Table;
use zip::write::{SimpleFileOptions, ZipWriter};

fn workbook(sheet: &[u8]) -> Vec<u8> {
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, to| {
        format!(r#"<Relationships><Relationship Id="r" Type="{KIND}/{kind}" Target="{to}"/>"#)
            + "</Relationships>"
    };
    let book =
        format!(r#"<workbook xmlns:r="{KIND}"><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#);
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml").as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/styles.xml", styles.as_bytes()),
        ("xl/sharedStrings.xml", b"<sst><si><t>location</t></si></sst>"),
        ("xl/worksheets/1.xml", sheet),
    ] {
        let plain = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, plain).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn check<T>(result: Result<T, Problem>) -> Option<T> {
    result.map_err(|problem| assert!(problem.to_string().starts_with("error: file"))).ok()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let bytes = if bytes.starts_with(b"<") { workbook(bytes) } else { bytes.to_vec() };
    let Some(table) = check(Table::parse("file", &bytes, None, &["location", "hours", "date"])) else {
        return;
    };
    check(table.need("cycle", "add it"));
    for row in 0..table.rows().min(20) {
        for column in table.index().into_iter().chain(table.columns().take(8)) {
            assert!(check(table.number(row, column)).flatten().is_none_or(f64::is_finite));
            check(table.when(row, column));
            check(table.date(row, column));
            check(table.flag(row, column));
        }
    }
});
