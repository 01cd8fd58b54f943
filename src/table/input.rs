//! Opens files and pipes, undoes compression, and tells formats apart by their first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;

use super::compression::decompressor;
use super::{Error, Result, write};

const HEAD_BYTES: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Parquet,
    ArrowFile,
    ArrowStream,
    Fcs,
    /// Delimited text or JSON.
    Text,
    /// Record batches that a program holds.
    Memory,
    Folder,
}

pub struct Input {
    pub name: String,
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// A copy of a pipe's bytes, so that it can be read twice.
    spool: Option<File>,
    /// The rows themselves, for an input that is no file.
    batches: Option<Vec<RecordBatch>>,
}

/// An input's bytes, decompressed.
pub struct Content {
    pub name: String,
    pub format: Format,
    pub head: Vec<u8>,
    body: Body,
    pub(super) batches: Vec<RecordBatch>,
    pub(super) path: PathBuf,
}

enum Body {
    /// Positioned at the start.
    File(File),
    Stream(Box<dyn Read + Send>),
}

impl Input {
    /// The named files, or standard input if there are none. `-` is standard input too.
    pub fn all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        if paths.is_empty() {
            Ok(vec![Self::new(None)?])
        } else {
            paths.iter().map(|path| Self::new(Some(path))).collect()
        }
    }

    pub fn new(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        if let Some(path) = path {
            path.metadata().map_err(|error| Error::unreadable(&name, &error))?;
        } else if io::stdin().is_terminal() {
            return Err(Error::new(&name, "is a terminal").hint("name a file, or pipe one in"));
        }
        Ok(Self { name, path: path.map(Path::to_owned), spool: None, batches: None })
    }

    pub fn of_batches(name: &str, batches: Vec<RecordBatch>) -> Result<Self> {
        let first = batches.first().ok_or_else(|| Error::new(name, "there are none").hint("give at least one"))?;
        if batches.iter().any(|batch| batch.schema_ref().fields() != first.schema_ref().fields()) {
            return Err(Error::new(name, "their columns differ").hint("give them all one schema"));
        }
        Ok(Self { name: name.into(), path: None, spool: None, batches: Some(batches) })
    }

    pub fn is_stdin(&self) -> bool {
        self.path.is_none() && self.batches.is_none()
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The output format that is most like its own. It has to be rewindable.
    pub fn likeness(&self) -> Result<write::Format> {
        let content = self.open()?;
        let first_line = content.head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        Ok(match (content.format, content.head.trim_ascii_start().first()) {
            (Format::Text, Some(b'{')) => write::Format::Jsonl,
            (Format::Text, Some(b'[')) => write::Format::Json,
            (Format::Text, _) if first_line.contains(&b'\t') => write::Format::Tsv,
            (Format::Text, _) => write::Format::Csv,
            (Format::ArrowFile | Format::ArrowStream, _) => write::Format::Arrow,
            _ => write::Format::Parquet,
        })
    }

    pub fn is_folder(&self) -> bool {
        self.path().is_some_and(Path::is_dir)
    }

    fn body(&self) -> io::Result<Body> {
        let mut file = match (&self.spool, &self.path) {
            (Some(spool), _) => spool.try_clone()?,
            (None, Some(path)) => File::open(path)?,
            (None, None) => return Ok(Body::Stream(Box::new(io::stdin()))),
        };
        Ok(if file.metadata()?.is_file() && file.rewind().is_ok() {
            Body::File(file)
        } else {
            Body::Stream(Box::new(file))
        })
    }

    /// Lets the input be opened more than once.
    pub fn make_rewindable(&mut self) -> Result<()> {
        if self.batches.is_some() || self.is_folder() {
            return Ok(());
        }
        self.spool = match self.body().map_err(|error| Error::unreadable(&self.name, &error))? {
            Body::File(_) => self.spool.take(),
            Body::Stream(stream) => Some(spool(&self.name, stream)?),
        };
        Ok(())
    }

    pub fn open(&self) -> Result<Content> {
        let name = self.name.clone();
        let path = self.path.clone().unwrap_or_default();
        if self.batches.is_some() || self.is_folder() {
            let (format, batches) =
                self.batches.clone().map_or((Format::Folder, Vec::new()), |batches| (Format::Memory, batches));
            return Ok(Content {
                name,
                format,
                head: Vec::new(),
                body: Body::Stream(Box::new(io::empty())),
                batches,
                path,
            });
        }
        let unreadable = |error: io::Error| Error::unreadable(&self.name, &error);
        let (mut head, mut body) = self.body().and_then(peek).map_err(unreadable)?;
        if let Some(decompress) = decompressor(&head) {
            let damaged = |error: io::Error| Error::damaged(&self.name, error);
            (head, body) = decompress(body.into_stream()).map(Body::Stream).and_then(peek).map_err(damaged)?;
        }
        Ok(Content { name, format: recognise(&self.name, &head)?, head, body, batches: Vec::new(), path })
    }
}

fn recognise(name: &str, head: &[u8]) -> Result<Format> {
    let refuse = |what: &str, remedy: &str| Err(Error::new(name, what).hint(remedy));
    match head {
        [] => refuse("is empty", "in a pipeline, look for an error from the stage before"),
        [b'P', b'A', b'R', b'1', rest @ ..] if rest.iter().any(|&byte| byte < 9 || byte == 0x15) || rest.is_empty() => {
            Ok(Format::Parquet)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => Ok(Format::ArrowFile),
        [0xff, 0xff, 0xff, 0xff, ..] => Ok(Format::ArrowStream),
        [b'F', b'C', b'S', b'0'..=b'9', b'.', b'0'..=b'9', b' ', b' ', ..] => Ok(Format::Fcs),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("is a spreadsheet or a zip archive", "save the sheet as CSV, or unzip the file")
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
            refuse("is compressed with bzip2", "pipe it through bzcat")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => refuse("is compressed with xz", "pipe it through xzcat"),
        _ => Ok(Format::Text),
    }
}

/// The first bytes, and the body with those still in it.
fn peek(mut body: Body) -> io::Result<(Vec<u8>, Body)> {
    let mut head = Vec::new();
    match &mut body {
        Body::File(file) => file.take(HEAD_BYTES).read_to_end(&mut head).and_then(|_| file.rewind())?,
        Body::Stream(stream) => {
            stream.take(HEAD_BYTES).read_to_end(&mut head)?;
            body = Body::Stream(Box::new(Cursor::new(head.clone()).chain(body.into_stream())));
        }
    }
    Ok((head, body))
}

/// Copies a stream to a file with no name, which therefore cannot be left behind.
fn spool(name: &str, mut stream: Box<dyn Read + Send>) -> Result<File> {
    let no_room = |error: io::Error| {
        Error::new(name, format_args!("cannot be copied to a temporary file: {error}"))
            .hint("set TMPDIR to a directory with room")
    };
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
            Self::File(file) => Box::new(file),
            Self::Stream(stream) => stream,
        }
    }
}

impl Content {
    pub fn into_stream(self) -> BufReader<Box<dyn Read + Send>> {
        BufReader::with_capacity(1 << 16, self.body.into_stream())
    }

    /// For formats that have to seek.
    pub fn into_file(self) -> Result<File> {
        match self.body {
            Body::File(file) => Ok(file),
            Body::Stream(stream) => spool(&self.name, stream),
        }
    }
}
