//! A cursor over a file's bytes that reads words and numbers, and knows its place for messages.

use std::fmt::Display;

use super::number::{Number, parse_real, whole_part};
use crate::text::printable;
use crate::{Error, Result};

const CUT_OFF: &str = "the file is cut off (truncated); copy or export it again";

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    name: &'a str,
    bytes: &'a [u8],
    position: usize,
    /// Where the last word or number began: the place that messages give.
    mark: usize,
    /// Places are bytes, not lines.
    pub binary: bool,
    pub big_endian: bool,
    /// What starts a comment.
    pub comment: Option<u8>,
}

fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Text from a file: UTF-8 where it is valid, else Windows-1252, which covers Latin-1.
pub(super) fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// A word from a file, fit for a message.
pub(super) fn shown(word: &[u8]) -> String {
    printable(&decode(&word[..word.len().min(40)]))
}

impl<'a> Scanner<'a> {
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes, position: 0, mark: 0, binary: false, big_endian: false, comment: None }
    }

    pub fn name(&self) -> &'a str {
        self.name
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn seek(&mut self, position: usize) {
        self.position = position.min(self.bytes.len());
        self.mark = self.position;
    }

    /// Where the last word began, and the position.
    #[inline]
    pub fn place(&self) -> [usize; 2] {
        [self.mark, self.position]
    }

    #[inline]
    pub fn move_to(&mut self, place: [usize; 2]) {
        [self.mark, self.position] = place;
    }

    /// Where the next word begins.
    pub fn next_word(&self) -> usize {
        let mut ahead = self.clone();
        ahead.skip_blanks();
        ahead.position
    }

    /// Passes whole lines of up to `length` bytes, and gives the position of their first word and a scanner of
    /// them alone. If there is no such line, it passes all the rest.
    pub fn split_lines(&mut self, length: usize) -> Option<(usize, Self)> {
        let start = self.next_word();
        let text = &self.bytes[start..self.bytes.len().min(start + length)];
        let end = memchr::memrchr2(b'\n', b'\r', text);
        self.seek(end.map_or(usize::MAX, |end| start + end));
        end.map(|end| (start, Self { bytes: &text[..=end], position: 0, mark: 0, ..*self }))
    }

    /// What has not been read yet.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// An error at the last word or number.
    #[cold]
    pub fn error(&self, message: impl Display) -> Error {
        let error = Error::input(message.to_string());
        if self.binary {
            return error.at(format_args!("{}, byte {}", self.name, self.mark));
        }
        let count = |end| memchr::memchr_iter(end, &self.bytes[..self.mark]).count();
        error.at(format_args!("{}:{}", self.name, 1 + count(b'\n').max(count(b'\r'))))
    }

    /// The error for a file that ends too soon.
    #[cold]
    pub fn cut_off(&self, missing: impl Display) -> Error {
        let end = if self.binary { self.bytes } else { self.bytes.trim_ascii_end() };
        Self { mark: end.len(), ..*self }.error(format_args!("expected {missing}, but {CUT_OFF}"))
    }

    /// `error`, with a doubt added if the last number touches the end of a text file and may have lost digits.
    #[cold]
    pub fn or_cut_off(&self, error: Error) -> Error {
        if self.binary || !self.rest().is_empty() {
            return error;
        }
        Error::input(format!("{error} (its last line has no end, so it may be cut off)"))
    }

    /// The error for a word that is not the `wanted` one.
    #[cold]
    pub fn unexpected(&self, word: &[u8], wanted: impl Display) -> Error {
        if self.rest().is_empty() {
            return self.cut_off(wanted);
        }
        let remedy = if word.contains(&b',') {
            "write decimals with a point, and separate numbers with spaces"
        } else {
            "the file is damaged or a count above is wrong, so export it again"
        };
        self.error(format_args!("expected {wanted}, found `{}`; {remedy}", shown(word)))
    }

    #[inline]
    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        while self.bytes.get(self.position).is_some_and(|&byte| test(byte)) {
            self.position += 1;
        }
    }

    #[inline]
    fn skip_blanks(&mut self) {
        self.skip_while(is_blank);
        while self.comment.is_some_and(|mark| self.bytes.get(self.position) == Some(&mark)) {
            self.skip_while(|byte| !is_line_end(byte));
            self.skip_while(is_blank);
        }
    }

    /// The next word, on this line or a later one; empty at the end of the file.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        self.mark = self.position;
        let comment = self.comment;
        self.skip_while(|byte| !(is_blank(byte) || comment == Some(byte)));
        &self.bytes[self.mark..self.position]
    }

    pub fn peek(&self) -> &'a [u8] {
        self.clone().word()
    }

    /// Reads a word that must be `keyword`, in either case.
    pub fn keyword(&mut self, keyword: &str) -> Result<()> {
        let word = self.word();
        if word.eq_ignore_ascii_case(keyword.as_bytes()) {
            Ok(())
        } else {
            Err(self.unexpected(word, keyword))
        }
    }

    /// The rest of this line. Exactly one line end is passed, since binary data may follow.
    pub fn line(&mut self) -> &'a [u8] {
        let start = self.position;
        self.skip_while(|byte| !is_line_end(byte));
        let line = &self.bytes[start..self.position];
        self.position += if self.rest().starts_with(b"\r\n") { 2 } else { self.rest().len().min(1) };
        line
    }

    /// Moves to the next word, and counts the words from there to the end of its line.
    pub fn columns(&mut self) -> usize {
        self.skip_blanks();
        self.mark = self.position;
        let mut line = Scanner { bytes: self.clone().line(), position: 0, ..*self };
        std::iter::from_fn(|| Some(line.word()).filter(|word| !word.is_empty())).count()
    }

    /// Moves to the next line of data, which needs `least` columns, and gives how many it has.
    pub fn row(&mut self, least: usize) -> Result<usize> {
        let columns = self.columns();
        if columns >= least {
            return Ok(columns);
        }
        let mut after = self.clone();
        after.line();
        Err(match after.word() {
            [] => self.cut_off("a full line of numbers"),
            _ => self.error(format_args!(
                "this line needs {least} numbers and has {columns}; export the file again"
            )),
        })
    }

    /// Checks that nothing follows on this line of a text file, which would shift all later numbers.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        if self.binary {
            return Ok(());
        }
        self.skip_while(|byte| is_blank(byte) && !is_line_end(byte));
        match self.bytes.get(self.position) {
            Some(&byte) if !is_line_end(byte) && byte != b'#' => Err(self.error(
                "this line has too many numbers, or the one before it too few; export the file again",
            )),
            _ => Ok(()),
        }
    }

    /// Moves past the next occurrence of `text`, if there is one.
    pub fn skip_past(&mut self, text: &[u8]) -> bool {
        let found = memchr::memmem::find(self.rest(), text);
        found.inspect(|start| self.position += start + text.len()).is_some()
    }

    #[inline]
    fn bits(&mut self, size: usize) -> Result<u64> {
        let bytes = self.rest().get(..size).ok_or_else(|| self.cut_off("a number"))?;
        self.mark = self.position;
        self.position += size;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) })
    }

    #[inline(always)]
    fn whole(&mut self, number: Number) -> Result<i128> {
        match number {
            Number::Text => {
                // Nearly every number of a mesh is a few digits and a blank.
                self.skip_blanks();
                let mut value = 0u64;
                for (length, &byte) in self.rest().iter().take(19).enumerate() {
                    if byte.is_ascii_digit() {
                        value = value * 10 + u64::from(byte - b'0');
                    } else if is_blank(byte) {
                        self.mark = self.position;
                        self.position += length;
                        return Ok(value.into());
                    } else {
                        break;
                    }
                }
                self.unusual_whole()
            }
            Number::Unsigned(size) => Ok(self.bits(size)?.into()),
            Number::Signed(size) => {
                let unused = 64 - 8 * size;
                Ok(((self.bits(size)? << unused) as i64 >> unused).into())
            }
            Number::Float(_) => whole_part(self.real(number)?)
                .ok_or_else(|| self.error("expected a whole number; export the file again")),
        }
    }

    #[cold]
    fn unusual_whole(&mut self) -> Result<i128> {
        let word = self.word();
        let plain = str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        plain.or_else(|| whole_part(parse_real(word)?)).ok_or_else(|| self.unexpected(word, "a whole number"))
    }

    /// A whole number in the range of `T`.
    #[inline]
    pub fn integer<T: TryFrom<i128>>(&mut self, number: Number) -> Result<T> {
        let value = self.whole(number)?;
        T::try_from(value).map_err(|_| {
            self.error(format_args!("the number {value} is out of range here; export the file again"))
        })
    }

    pub fn real(&mut self, number: Number) -> Result<f64> {
        match number {
            Number::Text => {
                let word = self.word();
                parse_real(word).ok_or_else(|| self.unexpected(word, "a number"))
            }
            Number::Float(4) => Ok(f32::from_bits(self.bits(4)? as u32).into()),
            Number::Float(_) => Ok(f64::from_bits(self.bits(8)?)),
            Number::Signed(_) | Number::Unsigned(_) => Ok(self.whole(number)? as f64),
        }
    }

    /// Up to three coordinates; the others are zero.
    pub fn point(&mut self, dim: usize, number: Number) -> Result<[f64; 3]> {
        let mut point = [0.0; 3];
        for coordinate in point.iter_mut().take(dim) {
            *coordinate = self.real(number)?;
        }
        Ok(point)
    }

    /// Passes `count` numbers that are of no use here.
    pub fn skip(&mut self, count: usize, number: Number) -> Result<()> {
        (0..count).try_for_each(|_| self.real(number).map(drop))
    }

    /// A count of things of at least `size` bytes each, which the rest of the file must be able to hold.
    pub fn count(&mut self, number: Number, things: &str, size: usize) -> Result<usize> {
        let count: u64 = self.integer(number)?;
        let left = self.rest().len();
        if count > (left / size) as u64 {
            return Err(self.error(format_args!(
                "the header counts {count} {things}, but the {left} bytes left can hold at most {}: \
                 the count is wrong or {CUT_OFF}",
                left / size
            )));
        }
        Ok(count as usize)
    }
}
