//! What a worksheet says beside its cells' values: merges, totals, hidden parts, and formulas with no result.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::cell::{Place, place};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Its first cell and its last.
pub type Area = [Place; 2];

#[derive(Default)]
pub struct SheetStructure {
    pub merges: Vec<Area>,
    /// The totals rows of its tables.
    pub totals: Vec<Area>,
    pub hidden_rows: Vec<u32>,
    pub hidden_columns: Vec<std::ops::RangeInclusive<u32>>,
    pub uncalculated: Vec<Place>,
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.attributes().with_checks(false).flatten().find(|own| own.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn number(element: &BytesStart, name: &str) -> Option<u32> {
    attribute(element, name)?.parse().ok()
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    matches!(attribute(element, name).as_deref(), Some("1" | "true"))
}

fn area(element: &BytesStart) -> Option<Area> {
    let cells = attribute(element, "ref")?;
    let (first, last) = cells.split_once(':')?;
    Some([place(first)?, place(last)?])
}

/// Calls `visit` with each event in a part of the archive, if it has that part.
fn scan(archive: &mut ZipArchive<File>, part: &str, mut visit: impl FnMut(&Event)) -> Result<()> {
    let Ok(bytes) = archive.by_name(part) else { return Ok(()) };
    let mut reader = Reader::from_reader(BufReader::new(bytes));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Eof => return Ok(()),
            event => visit(&event),
        }
        buffer.clear();
    }
}

/// The element that an `event` starts, if it has this `name`.
fn start<'a>(event: &'a Event, name: &str) -> Option<&'a BytesStart<'a>> {
    if let Event::Start(element) = event { (element.local_name().as_ref() == name).then_some(element) } else { None }
}

/// The parts that a `part` refers to, by their IDs.
fn related(archive: &mut ZipArchive<File>, part: &str) -> Result<HashMap<String, String>> {
    let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
    let mut targets = HashMap::new();
    scan(archive, &format!("{folder}/_rels/{file}.rels"), |event| {
        let link = start(event, "Relationship").and_then(|own| attribute(own, "Id").zip(attribute(own, "Target")));
        if let Some((id, target)) = link {
            let mut path: Vec<&str> = folder.split('/').filter(|_| !target.starts_with('/')).collect();
            for step in target.split('/').filter(|step| !["", "."].contains(step)) {
                if step == ".." { _ = path.pop() } else { path.push(step) }
            }
            targets.insert(id, path.join("/"));
        }
    })?;
    Ok(targets)
}

/// Follows the cells of a worksheet, and sorts its formulas by their results.
#[derive(Default)]
struct FormulaSurvey {
    /// The next cell's, unless it says otherwise.
    next: Place,
    has_formula: bool,
    is_text: bool,
    is_in_value: bool,
    value: Option<String>,
    blank: Vec<Place>,
    zero: Vec<Place>,
    /// The columns in which some formula has another result.
    calculated: std::collections::HashSet<u32>,
}

impl FormulaSurvey {
    fn add(&mut self, event: &Event) {
        match event {
            Event::Start(element) => match element.local_name().as_ref() {
                "row" => self.next = (number(element, "r").map_or(self.next.0, |row| row.saturating_sub(1)), 0),
                "c" => {
                    self.next = attribute(element, "r").and_then(|own| place(&own)).unwrap_or(self.next);
                    self.is_text = matches!(attribute(element, "t").as_deref(), Some("str" | "inlineStr"));
                    self.has_formula = false;
                    self.value = None;
                }
                "f" => self.has_formula = true,
                "v" | "is" => {
                    self.is_in_value = self.has_formula;
                    self.value = Some(String::new());
                }
                _ => {}
            },
            Event::Text(text) if self.is_in_value => self.value = Some(text.trim().into()),
            Event::End(element) => match element.local_name().as_ref() {
                "row" => self.next.0 = self.next.0.saturating_add(1),
                "c" => self.end_cell(),
                _ => self.is_in_value = false,
            },
            _ => {}
        }
    }

    fn end_cell(&mut self) {
        match self.value.as_deref() {
            _ if !self.has_formula => {}
            None => self.blank.push(self.next),
            Some("") if !self.is_text => self.blank.push(self.next),
            Some("0") => self.zero.push(self.next),
            Some(_) => _ = self.calculated.insert(self.next.1),
        }
        self.next.1 = self.next.1.saturating_add(1);
    }
}

impl SheetStructure {
    pub fn read(file: File, worksheet: &str) -> Result<Self> {
        const WORKBOOK: &str = "xl/workbook.xml";
        let archive = &mut ZipArchive::new(file)?;
        let mut id = None;
        // Programs that cannot calculate write 0 for each result, and ask for the whole workbook to be calculated.
        let mut awaits_calculation = false;
        scan(archive, WORKBOOK, |event| {
            let sheet = start(event, "sheet").filter(|own| attribute(own, "name").as_deref() == Some(worksheet));
            id = id.take().or_else(|| attribute(sheet?, "id"));
            awaits_calculation |= start(event, "calcPr").is_some_and(|own| is_set(own, "fullCalcOnLoad"));
        })?;
        let mut structure = Self::default();
        let Some(part) = related(archive, WORKBOOK)?.remove(&id.unwrap_or_default()) else { return Ok(structure) };
        let mut formulas = FormulaSurvey::default();
        let mut tables = Vec::new();
        scan(archive, &part, |event| {
            formulas.add(event);
            structure.merges.extend(start(event, "mergeCell").and_then(area));
            structure
                .hidden_rows
                .extend(start(event, "row").filter(|row| is_set(row, "hidden")).map(|_| formulas.next.0));
            let hidden = start(event, "col").filter(|own| is_set(own, "hidden"));
            let span = |own| Some(number(own, "min")?.checked_sub(1)?..=number(own, "max")?.checked_sub(1)?);
            structure.hidden_columns.extend(hidden.and_then(span));
            tables.extend(start(event, "tablePart").and_then(|own| attribute(own, "id")));
        })?;
        let FormulaSurvey { blank, zero, calculated, .. } = formulas;
        let placeholders = zero.into_iter().filter(|(_, column)| awaits_calculation && !calculated.contains(column));
        structure.uncalculated = blank.into_iter().chain(placeholders).collect();
        let mut parts = related(archive, &part)?;
        for part in tables.iter().filter_map(|id| parts.remove(id)) {
            scan(archive, &part, |event| {
                let totals = |table: &BytesStart| {
                    let [first, last] = area(table)?;
                    let above_last = number(table, "totalsRowCount")?.checked_sub(1)?;
                    Some([(last.0.checked_sub(above_last)?, first.1), last])
                };
                structure.totals.extend(start(event, "table").and_then(totals));
            })?;
        }
        Ok(structure)
    }
}
