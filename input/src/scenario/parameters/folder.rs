//! A folder of parameter files, or a workbook that stands for one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use twinsim_engine::run::ParameterSchema;

use super::definitions;
use super::file_form::FileForm;
use super::selection::Selection;
use super::sub_values::SubValues;
use crate::scenario::draft::Draft;
use crate::scenario::lookup;
use crate::text::dat::{self, Definition};
use crate::text::extension::{EXTENSIONS, has_extension, is_workbook};
use crate::text::items::ItemForm;
use crate::text::source::{self, ReadParquet};
use crate::text::workbook::Workbook;
use crate::text::{InputError, Notes, Place, listed, names, quoted, text_file};

enum Source {
    /// A file, or a sheet of the workbook that stands for the folder.
    Table(PathBuf, FileForm),
    Dat(Definition),
}

/// What `[OpenM] ParamDir` holds for each parameter. Tables are read only when they are needed.
pub(super) struct Folder {
    sources: BTreeMap<String, Source>,
    items: ItemForm,
    read_parquet: ReadParquet,
    workbook: Option<Workbook>,
}

impl Folder {
    /// Empty when the scenario names no folder.
    pub(super) fn open(draft: &mut Draft) -> Result<Self, InputError> {
        let items = draft.settings.item_form("IdCsv")?;
        let mut folder = Self {
            sources: BTreeMap::new(),
            items,
            read_parquet: draft.read_parquet,
            workbook: None,
        };
        let Some(entry) = draft.settings.filled("OpenM", "ParamDir") else {
            return Ok(folder);
        };
        let dir = match is_workbook(entry.value.as_ref()) {
            true => entry.existing("workbook", &mut draft.notes)?,
            false => entry.existing_folder(&mut draft.notes)?,
        };
        let place = Place::file(&dir);
        folder.workbook = dir.is_file().then(|| Workbook::open(&dir)).transpose()?;
        let files = match &folder.workbook {
            Some(workbook) => workbook.sheets().into_iter().map(PathBuf::from).collect(),
            None => files_in(&dir)
                .map_err(|error| place.error(format_args!("cannot read the folder: {error}")))?,
        };
        let mut ignored = Vec::new();
        for path in &files {
            let file_name = path.file_name().unwrap_or_default().to_string_lossy();
            let form = if folder.workbook.is_some() {
                path.to_str().map(FileForm::named)
            } else {
                FileForm::of(path)
            };
            let used = match form {
                Some((name, form)) => folder.add_table(draft, path, name, form),
                None if has_extension(path, &["dat", "odat"])
                    && !file_name.starts_with("modgen_") =>
                {
                    folder.add_definitions(draft, path)?;
                    true
                }
                None => has_extension(path, &["ini"]),
            };
            if !used {
                ignored.push(quoted(&file_name));
            }
        }
        if !ignored.is_empty() {
            let (model, ignored) = (&draft.schema().name, listed(ignored));
            let files = if folder.workbook.is_some() {
                "sheets"
            } else {
                "files"
            };
            draft.notes.add(
                &place,
                format_args!("ignored the {files} that give no parameter of {model}: {ignored}"),
            );
        }
        if folder.sources.is_empty() {
            entry.remark(
                &mut draft.notes,
                "names a folder that gives no parameter a value",
            );
        }
        Ok(folder)
    }

    pub(super) fn take(
        &mut self,
        parameter: &ParameterSchema,
        selection: &Selection,
        notes: &mut Notes,
    ) -> Result<Option<SubValues>, InputError> {
        let read = |source| match (source, &mut self.workbook) {
            (Source::Table(sheet, form), Some(workbook)) => {
                selection.must_not(
                    selection.sheet.is_some(),
                    "has the sheet of its own name in OpenM.ParamDir",
                )?;
                form.parse(
                    source::Source::of_sheet(workbook, &sheet.to_string_lossy())?,
                    parameter,
                    self.items,
                    selection,
                    notes,
                )
            }
            (Source::Table(path, form), None) => form.read(
                &path,
                parameter,
                self.items,
                selection,
                self.read_parquet,
                notes,
            ),
            (Source::Dat(definition), _) => {
                definitions::read(&definition, parameter, selection, self.read_parquet, notes)
            }
        };
        self.sources.remove(&parameter.name).map(read).transpose()
    }

    /// Gives whether the file was used or has had a note of its own.
    fn add_table(&mut self, draft: &mut Draft, path: &Path, name: &str, form: FileForm) -> bool {
        let known = draft
            .schema()
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str());
        let remark = match known.clone().find(|parameter| names::same(parameter, name)) {
            Some(parameter) => match self.sources.get(parameter) {
                Some(Source::Table(first, _)) => {
                    format!("ignored, since {} gives {parameter}", first.display())
                }
                _ => {
                    return self
                        .sources
                        .insert(parameter.into(), Source::Table(path.into(), form))
                        .is_none();
                }
            },
            None if super::is_ignored(draft, name, None) => return true,
            None => {
                let guess =
                    names::nearest(name, known).map(|nearest| format!("did you mean {nearest}?"));
                let Some(remedy) = lookup::hint(draft, name).or(guess) else {
                    return false;
                };
                format!(
                    "ignored, since {} has no parameter {}; {remedy}",
                    draft.schema().name,
                    quoted(name)
                )
            }
        };
        draft.notes.add(&Place::file(path), remark);
        true
    }

    fn add_definitions(&mut self, draft: &mut Draft, path: &Path) -> Result<(), InputError> {
        let file = Place::file(path);
        let definitions = dat::parse(
            &text_file::read(path, text_file::DAT_LIMIT, &mut draft.notes)?,
            &file,
        )?;
        if definitions.is_empty() {
            draft.notes.add(&file, "the file sets nothing");
        }
        for definition in definitions {
            let set = if let dat::Values::One { text, .. } = &definition.values {
                Some((&**text, &definition.place))
            } else {
                None
            };
            if super::is_ignored(draft, &definition.name, set) {
                continue;
            }
            let name = &lookup::named(draft, &definition.name, &definition.place)?.name;
            let other = match self.sources.get(name) {
                Some(Source::Table(path, _)) => Place::file(path),
                Some(Source::Dat(other)) => other.place.clone(),
                None => {
                    self.sources.insert(name.clone(), Source::Dat(definition));
                    continue;
                }
            };
            return Err(definition.place.error(format_args!(
                "{name} is also given in {other}; remove one of them"
            )));
        }
        Ok(())
    }
}

/// The visible files: tables in OpenM++'s order of preference, then the others by name.
fn files_in(dir: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir)? {
        let entry = entry?;
        // Excel keeps a file named `~$…` beside each workbook that it has open.
        let is_hidden = matches!(
            entry.file_name().as_encoded_bytes(),
            [b'.', ..] | [b'~', b'$', ..]
        );
        if !is_hidden && !entry.path().is_dir() {
            files.push(entry.path());
        }
    }
    files.sort_by_cached_key(|path| {
        let form = FileForm::of(path).map(|(_, form)| form);
        (
            form.is_none(),
            form,
            EXTENSIONS
                .iter()
                .position(|extension| has_extension(path, &[extension])),
            path.clone(),
        )
    });
    Ok(files)
}
