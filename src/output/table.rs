//! Rows of text, for the eye and for spreadsheets.

use crate::text::{escaped, printable};

/// The rows in aligned columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell: &String| printable(cell).chars().count())
            .max()
    };
    let widths: Vec<_> = (0..columns).filter_map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> =
            row.iter().zip(&widths).map(|(cell, &width)| format!("{:width$}", printable(cell))).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// The rows as CSV, one a line. Text that a spreadsheet would run as a formula gets a leading `'`.
pub(crate) fn csv(rows: &[Vec<String>]) -> String {
    let field = |cell: &String| {
        let mut text = escaped(cell);
        if text.trim_start().starts_with(['=', '+', '-', '@']) && !text.parse().is_ok_and(f64::is_finite) {
            text.insert(0, '\'');
        }
        if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_keeps_numbers_and_disarms_formulas() {
        let row = ["-1e-3", "=1+1", " @a", "-2*mu", "[4,4]", "say \"a\"", "a\nb"].map(String::from).into();
        assert_eq!(csv(&[row]), "-1e-3,'=1+1,' @a,'-2*mu,\"[4,4]\",\"say \"\"a\"\"\",a\\nb\n");
    }

    #[test]
    fn columns_align_by_characters() {
        let rows = [["é", "1"], ["abc", "2"]].map(|row| row.map(String::from).into());
        assert_eq!(aligned(&rows), "é    1\nabc  2\n");
    }
}
