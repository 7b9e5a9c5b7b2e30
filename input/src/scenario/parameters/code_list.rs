//! Reading the codes of one column, from keys of `[Codes]` and from a file of codes and items.

use twinsim_engine::run::{Categories, CategoryKind, ValueType};

use crate::text::codes::Codes;
use crate::text::ini::{self, Entry};
use crate::text::items::{ItemForm, ItemReader};
use crate::text::rows::Row;
use crate::text::source::{self, ReadParquet, Source};
use crate::text::table::{self, Table};
use crate::text::{InputError, Notes, Place, quoted, value};

pub(super) struct CodeList {
    categories: Categories,
    is_truth: bool,
    pub(super) codes: Codes,
}

/// The items of a type, if it has any. False and true count as items.
pub(super) fn items_of(value_type: &ValueType) -> Option<Categories> {
    match value_type {
        ValueType::Category(categories) => Some(categories.clone()),
        ValueType::Bool => Some(Categories {
            name: value_type.to_string(),
            kind: CategoryKind::Named,
            labels: vec!["false".into(), "true".into()],
        }),
        _ => None,
    }
}

impl CodeList {
    pub(super) fn new(value_type: &ValueType) -> Option<Self> {
        Some(Self {
            categories: items_of(value_type)?,
            is_truth: *value_type == ValueType::Bool,
            codes: Codes::default(),
        })
    }

    /// Reads `Name.field.item = codes`.
    pub(super) fn add_key(&mut self, item: &str, entry: &Entry) -> Result<(), InputError> {
        let items = ItemReader::new(&self.categories, ItemForm::Label);
        let item = position(&items, self.is_truth, item)
            .map_err(|cause| entry.refuse(format_args!("ends in a name that {cause}")))?;
        let mut codes = ini::quoted_items(&entry.written).into_iter();
        codes.try_for_each(|code| add(&mut self.codes, code, Some(item), &entry.place))
    }

    /// Reads `Name.field = file`.
    pub(super) fn add_file(
        &mut self,
        entry: &Entry,
        read_parquet: ReadParquet,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let hint = format!("; the codes of one item go in {}.<item>", entry.name());
        let path = (entry.existing("file", notes)).map_err(|error| error.and(hint))?;
        let read_all = |file, limit| read_parquet(file, limit, &|_| true);
        let source = source::read(&path, None, "Codes", read_all, notes)?;
        let items = ItemReader::new(&self.categories, ItemForm::Label);
        let item = |text: &str| position(&items, self.is_truth, text);
        let List {
            table,
            has_header,
            columns: [code_column, item_column],
        } = List::find(&source, &|text| item(text).is_ok())?;
        table.remark_on_title(0, notes);
        let first = (!has_header).then(|| Ok(table.header.clone()));
        for row in first.into_iter().chain(table.rows()) {
            let row = row?;
            let (place, label) = (table.place(row.line), row.cell(item_column));
            // A list may be made for more ages than this model has, or say that a code is a total.
            let item = match item(label) {
                Err(_) if label.is_empty() || items.outside(label).is_some() => None,
                item => Some(item.map_err(|cause| place.error(format_args!("the item {cause}")))?),
            };
            add(&mut self.codes, row.cell(code_column), item, &place)?;
        }
        Ok(())
    }
}

fn position(items: &ItemReader, is_truth: bool, label: &str) -> Result<u32, String> {
    match is_truth {
        true => value::boolean(label).map(u32::from),
        false => items.position(label),
    }
}

fn add(codes: &mut Codes, code: &str, item: Option<u32>, place: &Place) -> Result<(), InputError> {
    codes.add(code, item).map_err(|()| {
        let code = quoted(code);
        place.error(format_args!(
            "the code {code} already stands for something else; give each code one item"
        ))
    })
}

/// A file with the code and then the item in each row, unless a heading `code` or `item` says otherwise.
struct List<'a> {
    table: Table<'a>,
    has_header: bool,
    columns: [usize; 2],
}

impl<'a> List<'a> {
    fn find(source: &'a Source, is_item: &dyn Fn(&str) -> bool) -> Result<Self, InputError> {
        source.must_fit_as_table()?;
        let list = |table: Table<'a>| {
            let (_, filled) = table.columns();
            let named = |name| table.column(name).ok().flatten();
            let (columns, is_named) = match (named("code"), named("item"), &filled[..]) {
                (Some(code), Some(item), _) => ([code, item], true),
                (Some(code), None, &[one, other]) => ([code, one + other - code], true),
                (None, Some(item), &[one, other]) => ([one + other - item, item], true),
                (None, None, &[code, item]) => ([code, item], false),
                _ => return None,
            };
            let has_item = |row: &Row| is_item(row.cell(columns[1]));
            let has_header = is_named || !has_item(&table.header);
            let fits =
                is_named || !has_header || table.first_row().is_some_and(|row| has_item(&row));
            fits.then_some(Self {
                table,
                has_header,
                columns,
            })
        };
        let found = Table::candidates(source).find_map(list);
        found.ok_or_else(|| table::lacks(source, "two columns, the code and then the item", ""))
    }
}
