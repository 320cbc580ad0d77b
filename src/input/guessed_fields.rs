//! The fields of a stored file and their names, as its templates and its first text show them.
//!
//! A writer stores the fields only where this would find others, so what it finds must never change.

use std::collections::BTreeSet;

use super::syntax::KeyDeclaration;
use crate::chunk::{Section, SectionKind, decode_last_values};
use crate::graph::Axis;
use crate::input::syntax::{BLANKS, Delimited, Form, Record, SIGNS, Syntax, skip_white_space};
use crate::model::Corrupt;
use crate::sheet::{
    BYTE_ORDER_MARK, FieldContent, NamedField, Naming, Part, PartList, Reading, Sheet, Slot,
    Template, Unquoting, decode_parts,
};

/// How many templates are read for the keys that only some rows have.
const MAX_TEMPLATES: usize = 1 << 10;

#[derive(Clone, Debug)]
pub(super) struct GuessedField {
    pub content: FieldContent,
    pub unquoting: Unquoting,
    key: Vec<u8>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct GuessedFields {
    pub(super) fields: Vec<GuessedField>,
    delimiter: Vec<u8>,
    pub naming: Naming,
    /// The name of each field; empty where it has none.
    pub names: Vec<String>,
}

impl GuessedFields {
    /// The fields of the part's widest row, and those that other rows have under a key.
    pub fn of(sheet: &Sheet, part: usize) -> Self {
        let part = &sheet.parts[part];
        let Some(column) = sheet.template_column() else {
            return Self::new([&part.template[..]].into_iter(), part, &sheet.reading);
        };
        let ids = BTreeSet::from_iter(part.row_range().map(|row| column.id_at(row).index()));
        Self::new(ids.into_iter().map(|id| column.values.get(id)), part, &sheet.reading)
    }

    pub fn fields(&self) -> impl Iterator<Item = NamedField> {
        let names = self.names.iter().cloned().chain(std::iter::repeat(String::new()));
        let field = |(&GuessedField { content, unquoting, .. }, name)| NamedField {
            name,
            content,
            unquoting,
        };
        self.fields.iter().zip(names).map(field)
    }

    /// Of a `part` whose rows have these `templates`.
    pub(super) fn new<'a>(
        templates: impl Iterator<Item = &'a [u8]>,
        part: &Part,
        reading: &Reading,
    ) -> Self {
        if let Some(fields) = &part.fields {
            let field = |it: &NamedField| GuessedField {
                content: it.content,
                unquoting: it.unquoting,
                key: Vec::new(),
            };
            let names = fields.iter().map(|field| field.name.clone()).collect();
            let fields = fields.iter().map(field).collect();
            return Self { fields, delimiter: Vec::new(), naming: Naming::Keys, names };
        }
        let mut guesses =
            Vec::from_iter(templates.take(MAX_TEMPLATES).filter_map(Self::of_template));
        let labels = |it: &Self| Axis::ALL.iter().filter_map(|&axis| it.field_of(axis)).count();
        guesses.sort_by_key(|guess| (labels(guess), guess.width()));
        let mut widest = guesses.pop().unwrap_or_default();
        for other in &guesses {
            let mut next = 0;
            for field in &other.fields {
                let is_same =
                    |known: &GuessedField| known.content == field.content || known.key == field.key;
                match widest.fields.iter().position(is_same) {
                    Some(known) => next = next.max(known + 1),
                    None if field.key.is_empty() => {}
                    None => {
                        widest.fields.insert(next, field.clone());
                        next += 1;
                    }
                }
            }
        }
        let preamble = part.preamble().strip_prefix(BYTE_ORDER_MARK).unwrap_or(part.preamble());
        let declarations = if widest.naming == Naming::DeclaredKeys {
            KeyDeclaration::all_in(preamble)
        } else {
            Vec::new()
        };
        let key = |field: &GuessedField| {
            let declaration = declarations.iter().rfind(|it| it.key == field.key);
            declaration.and_then(|it| it.title.clone()).unwrap_or_else(|| field.key.clone())
        };
        widest.naming = match widest.naming {
            _ if !widest.has_keys() => Naming::Header,
            Naming::Header => Naming::Keys,
            naming => naming,
        };
        let names = match widest.has_keys() {
            true => widest.fields.iter().map(key).collect(),
            false => widest.names_in(preamble).unwrap_or_default(),
        };
        widest.names = names.iter().map(|name| reading.to_utf8(name).into_owned()).collect();
        widest
    }

    /// Whether [`Self::of_stored`] reads the text that is no row, where headers are.
    fn sees_text(sections: &[Section]) -> bool {
        // More text than this is no mere headers, and would be slow to decode.
        const MAX_CODED_TEXT: usize = 1 << 11;
        let text = Section::find(sections, SectionKind::Verbatim);
        text.is_none_or(|section| section.bytes.len() <= MAX_CODED_TEXT)
    }

    /// Those of a chunk's last files, the latest first, without decoding its rows. The parts have
    /// these counts of rows.
    pub fn of_stored(sections: &[Section], row_counts: &[usize]) -> Result<Vec<Self>, Corrupt> {
        const MOST: usize = 16;
        let PartList { parts, reading } =
            decode_parts(sections, row_counts, Self::sees_text(sections))?;
        let shared = Sheet::stores_template_column(sections)?.then(|| decode_last_values(sections));
        let (shared, mut guesses) = (shared.transpose()?.unwrap_or_default(), Vec::new());
        for part in parts.iter().rev().filter(|part| part.rows > 0).take(MOST) {
            let templates = shared.iter().take(MOST).chain([&part.template[..]]);
            guesses.extend(templates.map(|it| Self::new([it].into_iter(), part, &reading)));
        }
        Ok(guesses)
    }

    /// Writes the template with a digit for each field, and reads that as a row to find the keys.
    fn of_template(stored: &[u8]) -> Option<Self> {
        let mut template = Template::default();
        template.read(stored, usize::MAX).ok()?;
        let (mut text, mut starts, mut fields) =
            (template.first_literal.to_vec(), Vec::new(), Vec::new());
        // Slots with nothing between them are one field: its label, or else the last of them.
        for run in template.slots.split_inclusive(|(_, literal)| !literal.is_empty()) {
            let contents = Vec::from_iter(run.iter().map(|&(slot, _)| match slot {
                Slot::Label(axis, _) => FieldContent::Label(axis),
                Slot::Column(column) => FieldContent::Value { column },
            }));
            let label = contents.iter().find(|content| matches!(content, FieldContent::Label(_)));
            let content = *label.or(contents.last())?;
            fields.push(GuessedField { content, unquoting: Unquoting::Delimited, key: Vec::new() });
            starts.push(text.len());
            text.push(b'0');
            text.extend(run.last()?.1);
        }
        let between =
            template.slots.iter().map(|slot| slot.1.trim_ascii()).find(|it| !it.is_empty());
        let is_long = |it: &&[u8]| it[0] == template.delimiter && !it.contains(&b'"');
        let delimiter = between.filter(is_long).map_or(vec![template.delimiter], Vec::from);
        let form = match text.get(skip_white_space(&text, 0))? {
            b'<' => Form::Markup,
            &opener @ (b'{' | b'[' | b'(') => Form::Literals(opener),
            _ => Form::Delimited(Box::new(Delimited {
                has_attributes: true,
                ..Delimited::by(&delimiter)
            })),
        };
        let (mut record, is_markup) = (Record::default(), matches!(form, Form::Markup));
        Syntax::from(form).read(&mut record, &text, 0);
        for (key, field) in record.members() {
            if let Ok(field) = starts.binary_search(&field.inner().start) {
                (fields[field].key, fields[field].unquoting) = (key.to_vec(), Unquoting::Keyed);
            }
        }
        fields.iter_mut().filter(|_| is_markup).for_each(|it| it.unquoting = Unquoting::Markup);
        let naming = if is_markup { Naming::DeclaredKeys } else { Naming::Header };
        Some(Self { fields, delimiter, naming, names: Vec::new() })
    }

    fn has_keys(&self) -> bool {
        self.fields.iter().any(|field| !field.key.is_empty())
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn field_of(&self, axis: Axis) -> Option<usize> {
        self.fields.iter().position(|field| field.content == FieldContent::Label(axis))
    }

    /// The last line of `preamble`, or one of its last comments, if that has a name for each field.
    fn names_in(&self, preamble: &[u8]) -> Option<Vec<Vec<u8>>> {
        let syntax = Delimited::by(Some(&self.delimiter[..]).filter(|it| !it.is_empty())?);
        let (mut record, mut line, mut comment) = (Record::default(), None, None);
        let mut fields_comment = None;
        while let start = record.end
            && start < preamble.len()
        {
            syntax.read(&mut record, preamble, start);
            let content = &preamble[record.start..record.content_end];
            if record.filled_width() > 0 {
                line = Some(content);
            } else if content.first().is_some_and(|byte| SIGNS.contains(byte)) {
                comment = Some(content[1..].trim_ascii_start());
                fields_comment =
                    content.strip_prefix(b"#fields").map(<[u8]>::trim_ascii).or(fields_comment);
            }
        }
        let by_blanks = Delimited::by(&[BLANKS]);
        let candidates = line.into_iter().chain(fields_comment).chain(comment);
        candidates.flat_map(|line| [(line, &syntax), (line, &by_blanks)]).find_map(
            |(line, syntax)| {
                syntax.read_as_row(&mut record, line, 0);
                // R writes no name above its row names.
                let lacks_first = !syntax.is_by(BLANKS) && record.fields.len() + 1 == self.width();
                let names = record.fields.iter().map(|field| field.label(line).into_owned());
                let names = lacks_first.then(Vec::new).into_iter().chain(names);
                (lacks_first || record.has_width(self.width())).then(|| names.collect())
            },
        )
    }
}
