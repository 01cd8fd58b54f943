//! Gathers a text's records into batches: full ones, or whatever has come when a slow pipe pauses.

use super::cells::{Cell, CellReader};
use super::convert::{Converter, decimal_hint};
use super::survey::{Coverage, TextSurvey};
use super::{MAX_LINE, Next, Record, RecordReader, SURVEY_RECORDS};
use crate::error::message;
use crate::settings::BUFFERED;
use crate::table::feed::Feed;
use crate::table::{Batch, Column, Error, Result, batch_rows, quoted};

/// With fewer records than this, the next may well turn the survey back.
const DECISIVE_RECORDS: usize = 20;

pub(super) struct TextBatches {
    records: Box<dyn RecordReader>,
    feed: Option<Feed>,
    survey: TextSurvey,
    readers: Vec<CellReader>,
    /// Its records are reused. Those before `filled` have been read, and those before `given` given out too.
    buffer: Vec<Record>,
    given: usize,
    filled: usize,
    /// Why the last read stopped; [`Next::Record`] if there was no more room.
    stop: Next,
    /// While a slow pipe has sent fewer rows than a file's survey takes, the numbers that have been given out.
    early_numbers: Option<Vec<f64>>,
    /// Whether the next record waits for later ones to settle how it is read.
    is_holding: bool,
}

impl TextBatches {
    /// Reads the first records, and works out the columns from them.
    pub fn start(
        records: Box<dyn RecordReader>,
        feed: Option<Feed>,
        survey: TextSurvey,
    ) -> Result<(Vec<Column>, Self)> {
        let mut batches = Self {
            records,
            feed,
            survey,
            readers: Vec::new(),
            buffer: Vec::new(),
            given: 0,
            filled: 0,
            stop: Next::Record,
            early_numbers: None,
            is_holding: false,
        };
        while batches.filled == 0 && batches.stop != Next::End {
            batches.fill(batches.survey_size())?;
        }
        let (columns, readers) = batches.survey_buffer();
        batches.readers = readers;
        batches.early_numbers = (batches.stop == Next::Pause).then(Vec::new);
        Ok((columns, batches))
    }

    pub fn skip_members(&mut self) {
        self.records.skip_members();
    }

    fn survey_size(&self) -> usize {
        SURVEY_RECORDS.min(batch_rows(self.survey.names.len()))
    }

    fn survey_buffer(&self) -> (Vec<Column>, Vec<CellReader>) {
        let coverage = match self.stop {
            Next::Record => Coverage::Start,
            Next::Pause => Coverage::SoFar,
            Next::End => Coverage::Whole,
        };
        self.survey.columns(&self.buffer[..self.filled], coverage)
    }

    /// Reads records until there are `wanted` in the buffer, or the text pauses or ends. After a pause, it waits first.
    fn fill(&mut self, wanted: usize) -> Result<()> {
        self.feed.iter().filter(|_| self.stop == Next::Pause).for_each(Feed::wait);
        self.stop = Next::Record;
        let mut bytes = 0;
        while self.filled < wanted && bytes <= 4 * MAX_LINE {
            if self.filled == self.buffer.len() {
                self.buffer.push(Record::default());
            }
            self.stop = self.records.read(&mut self.buffer[self.filled])?;
            if self.stop != Next::Record {
                break;
            }
            bytes += self.buffer[self.filled].cells.as_slice().len();
            self.filled += 1;
        }
        Ok(())
    }

    /// A batch at a pause may be empty.
    pub fn next(&mut self, converter: &Converter) -> Result<Option<Batch>> {
        if let Some(numbers) = self.early_numbers.take() {
            return self.next_early(converter, numbers).map(Some);
        }
        if self.given == self.filled {
            self.given = 0;
            self.filled = 0;
            self.fill(batch_rows(4 * self.readers.len()))?;
        }
        if self.filled == 0 && self.stop == Next::End {
            return Ok(None);
        }
        self.give(converter, self.filled).map(Some)
    }

    /// The records up to `end` that have not been given out.
    fn give(&mut self, converter: &Converter, end: usize) -> Result<Batch> {
        let batch = converter.batch(&self.readers, &self.buffer[self.given..end])?;
        self.given = end;
        Ok(Batch { is_paused: self.stop == Next::Pause, ..batch })
    }

    /// The first cell from record `start` on that is `wanted`, as its record, its position and what it is.
    fn find_cell(&self, converter: &Converter, start: usize, wanted: &[Cell]) -> Option<(usize, usize, Cell)> {
        let cells =
            (start..self.filled).flat_map(|row| converter.plan.numbers.iter().map(move |&position| (row, position)));
        cells
            .map(|(row, position)| (row, position, self.buffer[row].value(position, &self.readers[position])))
            .find(|(.., cell)| wanted.contains(cell))
    }

    /// Gives out the rows that can be read in only one way, and holds back the first that later rows have to settle.
    /// Once the survey is complete, it makes sure that a file would have given the same `numbers`.
    fn next_early(&mut self, converter: &Converter, mut numbers: Vec<f64>) -> Result<Batch> {
        const UNSETTLED: [Cell; 2] = [Cell::Ambiguous, Cell::AmbiguousDate];
        if self.given == self.filled || self.is_holding {
            self.fill(self.survey_size())?;
        }
        let is_complete = self.stop != Next::Pause;
        if is_complete || self.find_cell(converter, self.given, &[Cell::Word, UNSETTLED[0], UNSETTLED[1]]).is_some() {
            let (_, readers) = self.survey_buffer();
            match self.check_unchanged(converter, &readers, &numbers) {
                Ok(()) => self.readers = readers,
                Err(error) if is_complete || self.filled >= DECISIVE_RECORDS => return Err(error),
                Err(_) => {}
            }
        }
        if is_complete {
            return self.give(converter, self.filled);
        }
        let unsettled = self.find_cell(converter, self.given, &UNSETTLED);
        self.is_holding = unsettled.is_some();
        if let Some((row, position, cell)) = unsettled {
            let (problem, hint) =
                converter.problem_and_hint(&self.buffer[row], position, &self.readers[position], cell);
            self.survey
                .source
                .note(format_args!("{problem}, so results wait until later rows settle it; {}", hint.with_flags()));
        }
        let batch = self.give(converter, unsettled.map_or(self.filled, |(row, ..)| row))?;
        numbers.extend(&batch.numbers);
        self.early_numbers = Some(numbers);
        Ok(batch)
    }

    /// Fails unless these `readers` give the `numbers` that have been given out.
    fn check_unchanged(&self, converter: &Converter, readers: &[CellReader], numbers: &[f64]) -> Result<()> {
        let now = converter.numbers(readers, &self.buffer[..self.given])?.numbers;
        let Some(place) = now.iter().zip(numbers).position(|(now, before)| now.to_bits() != before.to_bits()) else {
            return Ok(());
        };
        let width = converter.plan.numbers.len();
        let column = quoted(&self.survey.names[converter.plan.numbers[place % width]]);
        let problem = format!("later rows show that column {column} was misread here, so the results so far are wrong");
        Err(Error::new(&self.survey.source, problem).at(format_args!("line {}", self.buffer[place / width].line)).hint(
            message![
                "read ahead as for a file with ",
                BUFFERED,
                " or, if the decimal mark is in doubt, ",
                decimal_hint()
            ],
        ))
    }
}
