//! Opens files and pipes, undoes compression, and tells formats apart by their first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arrow::array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow::ipc::writer::StreamWriter;

use super::compression::decompressor;
use super::file_identity::{FileIdentity, stdin_file};
use super::partition::Partition;
use super::{Error, Format, Notices, Result};
use crate::table::InputName;

const HEAD_BYTES: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputFormat {
    Parquet,
    ArrowFile,
    ArrowStream,
    Fcs,
    /// Any zip archive is taken for one until it is opened.
    Workbook,
    /// Delimited text or JSON.
    Text,
    /// Record batches that a program holds.
    Memory,
    Folder,
}

pub type BatchReader = Box<dyn RecordBatchReader + Send>;

#[derive(Clone)]
enum Origin {
    Stdin,
    Path(PathBuf),
    Batches(Vec<RecordBatch>),
    /// `None` once it has been read.
    Reader(Arc<Mutex<Option<BatchReader>>>),
}

/// A file, a pipe or a program's record batches, not yet opened.
#[derive(Clone)]
pub struct Input {
    pub name: InputName,
    origin: Origin,
    /// A copy of what can be read only once, so that it can be read again. Clones share it.
    spool: Arc<OnceLock<File>>,
    /// A pipe whose first bytes were looked at, with those put back.
    peeked: Arc<Mutex<Option<Body>>>,
    /// The file as it was when the job started, and its bytes that were yet to be read. Any more may be the job's own
    /// output.
    extent: Option<(FileIdentity, u64)>,
    /// For one file of a folder, the columns that its subfolders add to it.
    pub(super) partition: Option<Arc<Partition>>,
}

/// An input's bytes, decompressed.
pub struct Content {
    pub name: InputName,
    pub format: InputFormat,
    pub head: Vec<u8>,
    /// Whether its bytes or batches may arrive slowly.
    pub(super) is_pipe: bool,
    body: Body,
    pub(super) batches: Option<BatchReader>,
    pub(super) path: PathBuf,
    /// The file, where only one of a folder's is read.
    pub(super) part: Option<Input>,
}

enum Body {
    /// Positioned at the start, with the number of bytes to read.
    File(File, u64),
    Stream(Box<dyn Read + Send>),
}

impl std::fmt::Debug for Input {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

impl Input {
    /// The path `-` is standard input.
    pub fn new(path: &Path) -> Result<Self> {
        let path = Some(path).filter(|path| *path != Path::new("-"));
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        if let Some(path) = path {
            path.metadata().map_err(|error| Error::unreadable(&name, &error))?;
        } else if io::stdin().is_terminal() {
            return Err(Error::new(&name, "is a terminal").hint("name a file, or pipe one in"));
        }
        Ok(Self::of_origin(&name, path.map_or(Origin::Stdin, |path| Origin::Path(path.into()))))
    }

    fn of_origin(name: &str, origin: Origin) -> Self {
        Self {
            name: Notices::default().input(name),
            origin,
            spool: Arc::default(),
            peeked: Arc::default(),
            extent: None,
            partition: None,
        }
    }

    /// The same input for a job that starts now, and has these `notices`.
    pub fn for_job(&self, notices: &Notices) -> Self {
        self.named(notices.input(&*self.name))
    }

    pub(super) fn named(&self, name: InputName) -> Self {
        let extent = || {
            let (metadata, position) = match &self.origin {
                Origin::Path(path) => (path.metadata().ok()?, 0),
                Origin::Stdin => {
                    stdin_file().and_then(|mut file| file.metadata().ok().zip(file.stream_position().ok()))?
                }
                Origin::Batches(_) | Origin::Reader(_) => return None,
            };
            // The files of /proc and the like claim to be empty.
            FileIdentity::of(&metadata).zip(metadata.len().checked_sub(position).filter(|&length| length > 0))
        };
        Self { name, extent: extent(), ..self.clone() }
    }

    pub fn of_batches(name: &str, batches: Vec<RecordBatch>) -> Result<Self> {
        let first = batches.first().ok_or_else(|| Error::new(name, "there are none").hint("give at least one"))?;
        if batches.iter().any(|batch| batch.schema_ref().fields() != first.schema_ref().fields()) {
            return Err(Error::new(name, "their columns differ").hint("give them all one schema"));
        }
        Ok(Self::of_origin(name, Origin::Batches(batches)))
    }

    pub fn of_reader(name: &str, reader: BatchReader) -> Self {
        Self::of_origin(name, Origin::Reader(Arc::new(Mutex::new(Some(reader)))))
    }

    pub fn path(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin { Some(path) } else { None }
    }

    /// The output format that is most like its own.
    pub fn closest_output_format(&self) -> Result<Format> {
        if matches!(self.origin, Origin::Reader(_)) {
            self.make_rewindable()?;
        }
        let content = self.open()?;
        if content.is_pipe {
            *self.peeked.lock().unwrap_or_else(PoisonError::into_inner) = Some(content.body);
        }
        let first_line = content.head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        Ok(match (content.format, content.head.trim_ascii_start().first()) {
            (InputFormat::Text, Some(b'{')) => Format::Jsonl,
            (InputFormat::Text, Some(b'[')) => Format::Json,
            (InputFormat::Text, _) if first_line.contains(&b'\t') => Format::Tsv,
            (InputFormat::Text | InputFormat::Workbook, _) => Format::Csv,
            (InputFormat::ArrowFile | InputFormat::ArrowStream, _) => Format::Arrow,
            _ => Format::Parquet,
        })
    }

    pub fn is_folder(&self) -> bool {
        self.path().is_some_and(Path::is_dir)
    }

    /// The keys of the `name=value` folders that it lies in, if it is one of a folder's partitions.
    pub fn keys(&self) -> &[(String, Option<String>)] {
        self.partition.as_ref().map_or(&[], |partition| &partition.keys)
    }

    pub fn can_be_read_again(&self) -> bool {
        self.spool.get().is_some() || self.path().is_some_and(|path| path.is_file() || path.is_dir())
    }

    fn body(&self) -> io::Result<Body> {
        if let Some(body) = self.peeked.lock().unwrap_or_else(PoisonError::into_inner).take() {
            return Ok(body);
        }
        let mut file = match (self.spool.get(), self.path()) {
            (Some(spool), _) => reopen(spool)?,
            (None, Some(path)) => File::open(path)?,
            (None, None) => {
                return Ok(Body::Stream(Box::new(
                    io::stdin().take(self.extent.map_or(u64::MAX, |(_, length)| length)),
                )));
            }
        };
        let metadata = file.metadata()?;
        let extent = self.extent.filter(|&(identity, _)| Some(identity) == FileIdentity::of(&metadata));
        Ok(if metadata.is_file() && file.rewind().is_ok() {
            Body::File(file, extent.map_or(u64::MAX, |(_, length)| length))
        } else {
            Body::Stream(Box::new(file))
        })
    }

    /// The rows of an input that a program holds, unless they have been copied to a file.
    fn batches(&self) -> Result<Option<BatchReader>> {
        match &self.origin {
            Origin::Batches(batches) => {
                Ok(Some(Box::new(RecordBatchIterator::new(batches.clone().into_iter().map(Ok), batches[0].schema()))))
            }
            Origin::Reader(reader) if self.spool.get().is_none() => {
                let spent = || Error::new(&self.name, "has been read already").hint("make a new table for each job");
                reader.lock().unwrap_or_else(PoisonError::into_inner).take().ok_or_else(spent).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Lets the input be opened more than once.
    pub fn make_rewindable(&self) -> Result<()> {
        if matches!(self.origin, Origin::Batches(_)) || self.is_folder() {
            return Ok(());
        }
        let copy = match self.batches()? {
            Some(batches) => spool_batches(&self.name, batches)?,
            None => match self.body().map_err(|error| Error::unreadable(&self.name, &error))? {
                Body::File(..) => return Ok(()),
                Body::Stream(stream) => spool(&self.name, stream)?,
            },
        };
        self.spool.get_or_init(|| copy);
        Ok(())
    }

    pub fn open(&self) -> Result<Content> {
        let name = self.name.clone();
        let path = self.path().map(Path::to_owned).unwrap_or_default();
        let batches = self.batches()?;
        let part = self.partition.as_ref().map(|_| self.clone());
        if batches.is_some() || part.is_some() || self.is_folder() {
            let format = if batches.is_some() { InputFormat::Memory } else { InputFormat::Folder };
            let body = Body::Stream(Box::new(io::empty()));
            let is_pipe = matches!(self.origin, Origin::Reader(_));
            return Ok(Content { name, format, head: Vec::new(), is_pipe, body, batches, path, part });
        }
        if is_lock_file(&path) {
            return Err(Error::new(&name, "only marks a workbook as open in Excel").hint("name the workbook itself"));
        }
        let unreadable = |error: io::Error| Error::unreadable(&self.name, &error);
        let (mut head, mut body) = self.body().and_then(peek).map_err(unreadable)?;
        let is_pipe = matches!(body, Body::Stream(_));
        if let Some(decompress) = decompressor(&head) {
            let damaged = |error: io::Error| Error::damaged(&self.name, error);
            (head, body) = decompress(body.into_stream()).map(Body::Stream).and_then(peek).map_err(damaged)?;
        }
        Ok(Content {
            name,
            format: recognise(&self.name, &head)?,
            head,
            is_pipe,
            body,
            batches: None,
            path,
            part: None,
        })
    }
}

/// Whether this is the small file that Excel keeps beside an open workbook.
pub fn is_lock_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"~$"))
        && path.metadata().is_ok_and(|file| file.is_file() && file.len() < 1024)
}

fn recognise(name: &str, head: &[u8]) -> Result<InputFormat> {
    let refuse = |what: &str, remedy: &str| Err(Error::new(name, what).hint(remedy));
    match head {
        [] => refuse("is empty", "in a pipeline, look for an error from the stage before"),
        [b'P', b'A', b'R', b'1', rest @ ..] if rest.iter().any(|&byte| byte < 9 || byte == 0x15) || rest.is_empty() => {
            Ok(InputFormat::Parquet)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => Ok(InputFormat::ArrowFile),
        [0xff, 0xff, 0xff, 0xff, ..] => Ok(InputFormat::ArrowStream),
        [b'F', b'C', b'S', b'0'..=b'9', b'.', b'0'..=b'9', b' ', b' ', ..] => Ok(InputFormat::Fcs),
        [b'P', b'K', 3, 4, ..] => Ok(InputFormat::Workbook),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("is a spreadsheet in an old format, or has a password", "save it as .xlsx or CSV")
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
            refuse("is compressed with bzip2", "pipe it through bzcat")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => refuse("is compressed with xz", "pipe it through xzcat"),
        _ => Ok(InputFormat::Text),
    }
}

/// A whole line of plain text is enough, since a slow pipe may send no more until that line is answered.
fn head_of_stream(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let mut buffer = [0; HEAD_BYTES as usize];
    loop {
        let length = match stream.read(&mut buffer[head.len()..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            length => length?,
        };
        head.extend(&buffer[head.len()..][..length]);
        let is_plain = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
        // A saved model's first line may be a lone brace, and its first key is needed to tell it from a table.
        let has_line = head.iter().any(|byte| b"\r\n".contains(byte)) && !head.starts_with(b"{\n");
        if length == 0 || head.len() == buffer.len() || (has_line && head.iter().all(is_plain)) {
            return Ok(head);
        }
    }
}

/// The first bytes, and the body with those still in it.
fn peek(mut body: Body) -> io::Result<(Vec<u8>, Body)> {
    let mut head = Vec::new();
    match &mut body {
        Body::File(file, _) => file.take(HEAD_BYTES).read_to_end(&mut head).and_then(|_| file.rewind())?,
        Body::Stream(stream) => {
            head = head_of_stream(stream)?;
            body = Body::Stream(Box::new(Cursor::new(head.clone()).chain(body.into_stream())));
        }
    }
    Ok((head, body))
}

/// A handle with a position of its own where the system allows that, so that two jobs can read at once.
fn reopen(file: &File) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(own) = File::open(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))) {
        return Ok(own);
    }
    file.try_clone()
}

fn no_room(name: &str, error: impl std::fmt::Display) -> Error {
    Error::new(name, format_args!("cannot be copied to a temporary file: {error}"))
        .hint("set TMPDIR to a directory with room")
}

/// Copies record batches to a file with no name, as an Arrow stream.
fn spool_batches(name: &str, batches: BatchReader) -> Result<File> {
    let file = tempfile::tempfile().map_err(|error| no_room(name, error))?;
    let mut writer = StreamWriter::try_new_buffered(&file, &batches.schema()).map_err(|error| no_room(name, error))?;
    for batch in batches {
        writer.write(&batch.map_err(|error| Error::damaged(name, error))?).map_err(|error| no_room(name, error))?;
    }
    writer.finish().and_then(|()| writer.flush()).map_err(|error| no_room(name, error))?;
    drop(writer);
    Ok(file)
}

/// Copies a stream to a file with no name, which therefore cannot be left behind.
fn spool(name: &str, mut stream: Box<dyn Read + Send>) -> Result<File> {
    let no_room = |error: io::Error| no_room(name, error);
    let mut file = tempfile::tempfile().map_err(no_room)?;
    let mut buffer = vec![0; 1 << 18];
    loop {
        match stream.read(&mut buffer) {
            Ok(0) => return file.rewind().map(|()| file).map_err(no_room),
            Ok(length) => file.write_all(&buffer[..length]).map_err(no_room)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::unreadable(name, &error)),
        }
    }
}

impl Body {
    fn into_stream(self) -> Box<dyn Read + Send> {
        match self {
            Self::File(file, length) => Box::new(file.take(length)),
            Self::Stream(stream) => stream,
        }
    }
}

impl Content {
    /// Text that was made from the input with this `name`.
    pub(super) fn of_text(name: &InputName, text: Vec<u8>) -> Self {
        Self {
            name: name.clone(),
            format: InputFormat::Text,
            head: text.iter().copied().take(HEAD_BYTES as usize).collect(),
            is_pipe: false,
            body: Body::Stream(Box::new(Cursor::new(text))),
            batches: None,
            path: PathBuf::new(),
            part: None,
        }
    }
    pub fn into_stream(self) -> BufReader<Box<dyn Read + Send>> {
        BufReader::with_capacity(1 << 16, self.body.into_stream())
    }

    /// For formats that have to seek.
    pub fn into_file(self) -> Result<File> {
        match self.body {
            Body::File(file, _) => Ok(file),
            Body::Stream(stream) => spool(&self.name, stream),
        }
    }
}
