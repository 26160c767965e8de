//! Reads the lines of a long list on all threads.

use super::scanner::Scanner;
use crate::{Result, parallel};

/// About the bytes of one thread's task.
const PIECE: usize = 1 << 16;
/// A shorter list is not worth the threads. At some 30 bytes a row, this fills a piece.
const FEW: usize = PIECE / 32;
/// The pieces that each thread parses while the earlier ones are taken.
const PIECES: usize = 4;

/// The rows that were found from the start of a line on, each with the place after it.
struct Piece<Row> {
    start: usize,
    rows: Vec<(Row, [usize; 2])>,
}

/// Reads `count` rows by `parse`, and gives each to `take`.
///
/// Text is parsed ahead in pieces. A piece counts only if the rows before it end where it begins, so the
/// result and any error are those of reading one row after the other.
pub(super) fn read_rows<'a, Row: Send>(
    file: &mut Scanner<'a>,
    count: usize,
    parse: impl Fn(&mut Scanner<'a>) -> Result<Row> + Sync,
    mut take: impl FnMut(&Scanner<'a>, Row) -> Result<()> + Send,
) -> Result<()> {
    let (mut left, mut ahead, mut ready) = (count, file.clone(), Vec::<Piece<Row>>::new());
    while left >= FEW && !file.binary && !(ready.is_empty() && ahead.rest().is_empty()) {
        let pieces = (PIECES * rayon::current_num_threads()).min(left / FEW);
        let texts: Vec<_> = (0..pieces).filter_map(|_| ahead.split_lines(PIECE)).collect();
        let take_ready = || -> Result<()> {
            for Piece { start, rows } in ready {
                while left > 0 && file.next_word() < start {
                    parse(file).and_then(|row| take(file, row))?;
                    left -= 1;
                }
                let valid = if file.next_word() == start { left } else { 0 };
                for (row, place) in rows.into_iter().take(valid) {
                    file.move_to(place.map(|offset| start + offset));
                    take(file, row)?;
                    left -= 1;
                }
            }
            Ok(())
        };
        let parse_piece = |(start, mut text): (usize, Scanner<'a>)| {
            let rows = std::iter::from_fn(|| Some((parse(&mut text).ok()?, text.place()))).collect();
            Piece { start, rows }
        };
        let taken;
        (taken, ready) = rayon::join(take_ready, || parallel::map(texts, parse_piece));
        taken?;
    }
    (0..left).try_for_each(|_| parse(file).and_then(|row| take(file, row)))
}

#[cfg(test)]
mod tests {
    use super::super::number::Number;
    use super::*;

    fn pairs(text: &str, count: usize) -> Result<(Vec<[u32; 2]>, u32)> {
        let (mut file, mut rows) = (Scanner::new("list", text.as_bytes()), Vec::new());
        let parse = |file: &mut Scanner| Ok([file.integer(Number::Text)?, file.integer(Number::Text)?]);
        read_rows(&mut file, count, parse, |_, row| {
            rows.push(row);
            Ok(())
        })?;
        Ok((rows, file.integer(Number::Text)?))
    }

    #[test]
    fn a_long_list_reads_alike_however_its_lines_are_broken() {
        let (count, mut random) = (100_000, fastrand::Rng::with_seed(1));
        for breaks in [[" ", "\n"], ["\n", " "], [" ", "\r"], ["\n\n ", "\r\n"]] {
            let mut end = |i: u32| if random.u8(..) == 0 { "\n" } else { breaks[i as usize % 2] };
            let text: String = (0..3 * count).map(|i| format!("{i}{}", end(i))).collect();
            let (rows, next) = pairs(&text, count as usize).unwrap();
            assert!(rows.as_flattened().iter().copied().eq(0..2 * count) && next == 2 * count);
        }
    }

    #[test]
    fn a_fault_in_a_long_list_has_its_line() {
        let text: String = (1..90_000).map(|line| if line == 70_001 { "1 x\n" } else { "1 2\n" }).collect();
        assert!(pairs(&text, 80_000).unwrap_err().to_string().starts_with("list:70001: expected a whole"));
        assert!(pairs(&text[..200_000], 80_000).unwrap_err().to_string().contains("cut off"));
    }
}
