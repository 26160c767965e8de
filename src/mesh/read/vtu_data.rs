//! The data arrays of VTK's XML files: text, base64 or raw, plain or compressed with zlib.

use std::io::Read;
use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::number::Number;
use super::scanner::{Scanner, shown};
use super::vtu_tag::Tag;
use crate::{Error, Result};

/// Real meshes compress to no less than about a byte a number, so this only stops files that would
/// unpack into a great deal of nothing.
const MAX_NUMBERS_PER_BYTE: usize = 16;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(super) struct Array<'a> {
    pub tag: Tag<'a>,
    pub file: &'a [u8],
    /// Where in the file the text between its tags lies. Comments may divide it.
    pub text: Vec<Range<usize>>,
}

/// How one file stores its arrays.
pub(super) struct Storage<'a> {
    big_endian: bool,
    /// The form of the sizes ahead of binary data.
    header: Number,
    compressor: Option<Vec<u8>>,
    appended: &'a [u8],
    appended_base64: bool,
    /// How many more numbers a file of this size can hold.
    room: usize,
}

impl<'a> Storage<'a> {
    pub fn new(file_size: usize) -> Self {
        Self {
            big_endian: false,
            header: Number::Unsigned(4),
            compressor: None,
            appended: &[],
            appended_base64: false,
            room: file_size.saturating_mul(MAX_NUMBERS_PER_BYTE),
        }
    }

    /// Takes the settings of `<VTKFile>`.
    pub fn configure(&mut self, tag: &Tag) -> Result<()> {
        let kind = tag.attribute("type").unwrap_or_default();
        if kind != b"UnstructuredGrid" && kind != b"PolyData" {
            return Err(tag.place.error(format_args!(
                "VTK files of type `{}` are not read; in ParaView, apply Merge Blocks and Tetrahedralize, and save \
                 one .vtu",
                shown(&kind)
            )));
        }
        self.big_endian = tag.attribute("byte_order").is_some_and(|order| order == b"BigEndian");
        if tag.attribute("header_type").is_some_and(|header| header.ends_with(b"64")) {
            self.header = Number::Unsigned(8);
        }
        self.compressor = tag.attribute("compressor").filter(|name| !name.is_empty());
        Ok(())
    }

    /// Takes `<AppendedData>` and all that follows it.
    pub fn append(&mut self, tag: &Tag, rest: &'a [u8]) {
        self.appended_base64 = tag.attribute("encoding").is_none_or(|encoding| encoding != b"raw");
        let data = rest.trim_ascii_start().strip_prefix(b"_").unwrap_or_default();
        self.appended = &data[..memchr::memmem::rfind(data, b"</AppendedData").unwrap_or(0)];
    }

    /// The `count` numbers of an array, each taken by `read`.
    pub fn values<T>(
        &mut self,
        array: &Array,
        count: usize,
        read: impl Fn(&mut Scanner, Number) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Array { tag, file, text } = array;
        self.room = self.room.checked_sub(count).ok_or_else(|| {
            tag.place.error(format_args!(
                "the header counts {count} numbers for this array, more than a file of {} bytes can hold (the limit \
                 is {MAX_NUMBERS_PER_BYTE} a byte); export it again",
                file.len()
            ))
        })?;
        let mut source = match tag.attribute("format").map(|format| format.to_ascii_lowercase()).as_deref() {
            Some(b"binary") => ArraySource::new(&file[text.first().cloned().unwrap_or_default()], true),
            Some(b"appended") => {
                let data = self.appended.get(tag.count("offset", 0)?..).unwrap_or_default();
                ArraySource::new(data, self.appended_base64)
            }
            _ => return text_values(array, count, read),
        };
        let number = number_type(tag)?;
        let bytes = self.unpack(&mut source, count * number.size()).map_err(|error| {
            tag.place.error(format_args!("{error}; the file is damaged or cut off, so export it again"))
        });
        let bytes = match &self.compressor {
            Some(name) if name != b"vtkZLibDataCompressor" => {
                let name = shown(name);
                return Err(tag
                    .place
                    .error(format_args!("{name} is not read; save with zlib or no compression")));
            }
            _ => bytes?,
        };
        let mut data = self.scanner(&bytes);
        let values = (0..count).map(|_| read(&mut data, number)).collect::<Result<_>>();
        values.map_err(|_| {
            tag.place.error("this array holds a negative or broken index, or a tag that is no whole number; export the file again")
        })
    }

    fn scanner<'b>(&self, bytes: &'b [u8]) -> Scanner<'b> {
        let mut scanner = Scanner::new("", bytes);
        (scanner.binary, scanner.big_endian) = (true, self.big_endian);
        scanner
    }

    fn size(&self, source: &mut ArraySource) -> Result<usize> {
        self.scanner(&source.take(self.header.size())?).integer(self.header)
    }

    /// The `needed` bytes of an array.
    fn unpack(&self, source: &mut ArraySource, needed: usize) -> Result<Vec<u8>> {
        let mismatch =
            |stated| Error::input(format!("this array states {stated} bytes, but its count needs {needed}"));
        if self.compressor.is_none() {
            let stated = self.size(source)?;
            return if stated < needed { Err(mismatch(stated)) } else { source.take(needed) };
        }
        let [blocks, full, last] = [self.size(source)?, self.size(source)?, self.size(source)?];
        let last = if last == 0 { full } else { last };
        let stated =
            blocks.checked_sub(1).map_or(0, |others| others.saturating_mul(full).saturating_add(last));
        if stated != needed || blocks > needed + 1 {
            return Err(mismatch(stated));
        }
        let packed_sizes = (0..blocks).map(|_| self.size(source)).collect::<Result<Vec<_>>>()?;
        let mut bytes = Vec::new();
        for (block, packed_size) in packed_sizes.into_iter().enumerate() {
            let size = if block + 1 == blocks { last } else { full };
            let packed = source.take(packed_size)?;
            let mut stream = flate2::bufread::ZlibDecoder::new(&packed[..]).take(size as u64 + 1);
            match stream.read_to_end(&mut bytes) {
                Ok(length) if length == size => {}
                Ok(length) if length > size => {
                    return Err(Error::input(format!(
                        "compressed data exceeds its stated size of {size} bytes"
                    )));
                }
                _ => return Err(Error::input("this array's compressed data cannot be unpacked")),
            }
        }
        Ok(bytes)
    }
}

fn text_values<T>(
    array: &Array,
    count: usize,
    read: impl Fn(&mut Scanner, Number) -> Result<T>,
) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for span in &array.text {
        let mut text = Scanner::new(array.tag.place.name(), &array.file[..span.end]);
        text.seek(span.start);
        while !text.rest().trim_ascii_start().is_empty() {
            values.push(read(&mut text, Number::Text)?);
        }
    }
    if values.len() != count {
        let found = values.len();
        let message =
            format!("this array has {found} numbers, but the header counts {count}; export the file again");
        return Err(array.tag.place.error(message));
    }
    Ok(values)
}

fn number_type(tag: &Tag) -> Result<Number> {
    Ok(match &tag.attribute("type").unwrap_or_default()[..] {
        b"Int8" => Number::Signed(1),
        b"Int16" => Number::Signed(2),
        b"Int32" => Number::Signed(4),
        b"Int64" => Number::Signed(8),
        b"UInt8" => Number::Unsigned(1),
        b"UInt16" => Number::Unsigned(2),
        b"UInt32" => Number::Unsigned(4),
        b"UInt64" => Number::Unsigned(8),
        b"Float32" => Number::Float(4),
        b"Float64" => Number::Float(8),
        other => {
            return Err(tag
                .place
                .error(format_args!("`{}` is no type of number; export again", shown(other))));
        }
    })
}

/// Binary data that is decoded as it is asked for, since only its own header tells where it ends.
struct ArraySource<'a> {
    rest: &'a [u8],
    base64: bool,
    decoded: Vec<u8>,
}

impl<'a> ArraySource<'a> {
    fn new(rest: &'a [u8], base64: bool) -> Self {
        Self { rest, base64, decoded: Vec::new() }
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let short =
            || Error::input(format!("this array's data is shorter than the {count} bytes that it counts"));
        if !self.base64 {
            return Ok(self.rest.split_off(..count).ok_or_else(short)?.to_vec());
        }
        // Some writers encode the header and the data apart, which leaves padding in the middle.
        while self.decoded.len() < count {
            let wanted = (count - self.decoded.len()).div_ceil(3).saturating_mul(4);
            let mut letters = Vec::new();
            while letters.len() < wanted && !(letters.last() == Some(&b'=') && letters.len() % 4 == 0) {
                let Some(&letter) = self.rest.split_off_first() else { break };
                if !letter.is_ascii_whitespace() {
                    letters.push(letter);
                }
            }
            if letters.is_empty() {
                return Err(short());
            }
            BASE64
                .decode_vec(&letters, &mut self.decoded)
                .map_err(|_| Error::input("this array is not valid base64"))?;
        }
        let surplus = self.decoded.split_off(count);
        Ok(std::mem::replace(&mut self.decoded, surplus))
    }
}
