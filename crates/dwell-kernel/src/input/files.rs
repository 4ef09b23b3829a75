//! Reads a study, the files that it includes, and the settings given beside it.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::builtin::{self, Builtin};
use super::document::{Document, Item, Table, Value};
use super::merge::{self, MAX_DEPTH};
use super::source::{FileFinder, Storage, StudySource};
use crate::error::Problem;
use crate::table::decode;

/// The limit on the size of a study, with each file counted as often as it is included.
pub const MAX_STUDY_BYTES: usize = 4 << 20;
/// What `Problem::file` calls a setting, in place of a file's name.
pub(super) const SETTING: &str = "--set";

/// Reads a study and merges its includes and settings. `already_read` has the path and bytes of each file of an
/// earlier reading of the same study, and those are used in place of what is on the disk now.
pub fn load(
    source: &StudySource,
    already_read: &[(String, Vec<u8>)],
    builtins: &'static [Builtin],
) -> Result<Document, Problem> {
    let (path, settings, finder) = (&source.study, &source.settings, FileFinder { source, already_read });
    let document = Document { source: source.clone(), ..Document::default() };
    let mut loader = Loader { document, finder, builtins, open: Vec::new(), bytes: 0 };
    let mut root = loader.file(path, None)?;
    let mut document = loader.document;
    if root.is_empty() && settings.is_empty() {
        return Err(Problem::new(format!("{} is empty", path.display()))
            .with_help("start from a template: `dwell new initiation` writes one"));
    }
    let mut changes = Table::new();
    for setting in settings {
        let change = parse_setting(&mut document, &root, setting)?;
        if let Some(item) = change.get("include") {
            return Err(document
                .problem(&item.key, "`include` cannot be set")
                .with_help("name the file in the study"));
        }
        if merge::sets_a_table(&change) {
            for table in [std::mem::take(&mut changes), change] {
                merge::study(&mut root, table, &mut document.warnings);
            }
        } else {
            merge::combine_settings(&mut changes, change);
        }
    }
    merge::study(&mut root, changes, &mut document.warnings);
    super::variant::complete_settings(&mut root);
    if !root.contains_key("component") {
        super::like::resolve(&document, &mut root)?;
    }
    document.read_data(&mut root, finder)?;
    document.warnings.extend(source.unused_files(document.files.iter().map(|(path, _)| path.as_str())));
    document.root = root;
    builtin::remove_unused_definitions(&mut document);
    Ok(document)
}

struct Loader<'s> {
    finder: FileFinder<'s>,
    document: Document,
    builtins: &'static [Builtin],
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    bytes: usize,
}

impl Loader<'_> {
    fn file(&mut self, path: &Path, named_at: Option<&Item>) -> Result<Table, Problem> {
        let name = path.display().to_string();
        let refuse = |message: String, help: &str| match named_at {
            Some(item) => Err(self.document.problem(&item.origin, message).with_help(help)),
            None => Err(Problem::new(message).with_help(help)),
        };
        let mut bytes = Vec::new();
        let max_bytes = (MAX_STUDY_BYTES - self.bytes) as u64 + 1;
        let read = match self.finder.find(path) {
            Ok(Storage::Memory(given)) => given.take(max_bytes).read_to_end(&mut bytes),
            Ok(Storage::Disk(path)) => {
                std::fs::File::open(path).and_then(|file| file.take(max_bytes).read_to_end(&mut bytes))
            }
            Err(problem) => return refuse(problem.message().into(), problem.help().unwrap_or_default()),
        };
        if let Err(error) = read {
            let from = if named_at.is_some() { "the file that names it" } else { "the current folder" };
            return refuse(
                format!("could not read {name}: {error}"),
                &format!("name a study file, from {from}"),
            );
        }
        let identity = self.finder.canonical_path(path);
        if self.open.contains(&identity) {
            return refuse(
                format!("{name} includes itself: the includes are circular"),
                "remove one of them",
            );
        }
        if self.open.len() > MAX_DEPTH {
            return refuse(
                format!("includes are nested deeper than the limit of {MAX_DEPTH}"),
                "join some files",
            );
        }
        if self.bytes + bytes.len() > MAX_STUDY_BYTES {
            return refuse(too_large(&name), "a file counts each time that it is included; is it a study?");
        }
        let Some(text) = decode(&bytes) else {
            return refuse(
                format!("{name} is not a text file"),
                "a study is TOML: save it as plain UTF-8 text",
            );
        };
        self.bytes += bytes.len();
        if !self.document.files.iter().any(|(path, _)| *path == name) {
            self.document.files.push((name.clone(), bytes));
        }

        let mut own = self.document.parse(name, text)?;
        let mut merged = Table::new();
        self.open.push(identity);
        for item in own.shift_remove("include").map_or_else(Vec::new, as_list) {
            let included = self.include(path, &item)?;
            merge::study(&mut merged, included, &mut self.document.warnings);
        }
        self.open.pop();
        merge::study(&mut merged, own, &mut self.document.warnings);
        Ok(merged)
    }

    fn include(&mut self, from: &Path, item: &Item) -> Result<Table, Problem> {
        let problem = |message| self.document.problem(&item.origin, message);
        match item.text() {
            None => {
                Err(problem("`include` takes file names in quotes").with_help("include = [\"site.toml\"]"))
            }
            Some(name) if name.starts_with("builtin:") => {
                let (files, table) = (
                    self.document.files.len(),
                    builtin::include(&mut self.document, self.builtins, name, item)?,
                );
                // A built-in material counts towards the size limit only when it is included again.
                if self.document.files.len() == files {
                    self.bytes += self.document.sources.last().map_or(0, |source| source.text.len());
                }
                if self.bytes > MAX_STUDY_BYTES {
                    return Err(self
                        .document
                        .problem(&item.origin, too_large(name))
                        .with_help("include it once"));
                }
                Ok(table)
            }
            Some(name) => self.file(&from.with_file_name("").join(name.replace('\\', "/")), Some(item)),
        }
    }
}

fn too_large(name: &str) -> String {
    format!("{name} takes the study past the limit of 4 MB")
}

fn as_list(item: Item) -> Vec<Item> {
    match item.value {
        Value::Array(items) => items,
        _ => vec![item],
    }
}

/// The tables that lead to one `KEY=VALUE`. A bare name stands for the constant or random variable that
/// has it, and a value that is not TOML is text, since a shell strips the quotes from an expression.
fn parse_setting(document: &mut Document, study: &Table, setting: &str) -> Result<Table, Problem> {
    let malformed = || {
        Problem::new(format!("the setting `{setting}` is not KEY=VALUE"))
            .with_help("for example, the option `set initiation.alpha=0.8`")
    };
    let (key, value) = setting.split_once('=').ok_or_else(malformed)?;
    let (key, value) = (key.trim(), value.trim());
    let name = key.split('.').next().unwrap_or(key);
    let defines =
        |section: &&str| study.get(*section).and_then(Item::table).is_some_and(|t| t.contains_key(name));
    let key = match ["constants", "random"].into_iter().find(defines) {
        Some(section) if !study.contains_key(name) => format!("{section}.{key}"),
        _ => key.to_owned(),
    };
    let path: toml::Table = format!("{key} = 0").parse().map_err(|_| malformed())?;
    let depth = std::iter::successors(Some(&path), |table| table.values().next()?.as_table()).count();
    let as_written = value.starts_with(['[', '{', '"', '\'']) || toml::de::DeValue::parse(value).is_ok();
    let value = if as_written { value.to_owned() } else { toml::Value::from(value).to_string() };

    let mut change = document.parse(SETTING.into(), format!("{key} = {value}"))?;
    let mut table = &mut change;
    for _ in 1..depth {
        let item = table.values_mut().next().ok_or_else(malformed)?;
        item.path_only = true;
        table = item.table_mut().ok_or_else(malformed)?;
    }
    Ok(change)
}
