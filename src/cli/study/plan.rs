//! Which runs a study makes.

use crate::Result;
use crate::cli::bad_input;
use crate::display::printable;
use std::str::FromStr;

const MOST_RUNS: usize = 100_000;

/// One `--vary KEY=A,B,C`.
#[derive(Clone, Debug)]
pub(super) struct Vary {
    pub key: String,
    pub values: Vec<String>,
}

impl FromStr for Vary {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (key, list) = text.split_once('=').ok_or("expected KEY=A,B,C, as in mesh.refine=0,1,2")?;
        let values = split(list).ok_or("a bracket or a quote has no partner")?;
        if key.trim().is_empty() || values.iter().any(|value| value.is_empty()) {
            return Err("the key or one of the values is empty");
        }
        Ok(Self { key: key.trim().into(), values: values.into_iter().map(String::from).collect() })
    }
}

/// Splits at the commas outside brackets and quotes, if those are balanced.
fn split(list: &str) -> Option<Vec<&str>> {
    let (mut values, mut start, mut depth, mut quote) = (Vec::new(), 0, 0usize, None);
    let mut previous = ',';
    for (at, character) in list.char_indices() {
        match (quote, character) {
            (Some(open), _) => quote = (character != open).then_some(open),
            // An apostrophe within a word opens nothing.
            (_, '"' | '\'') if !previous.is_alphanumeric() => quote = Some(character),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            (_, ',') if depth == 0 => {
                values.push(list[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
        previous = character;
    }
    values.push(list[start..].trim());
    (depth == 0 && quote.is_none()).then_some(values)
}

/// Every combination of values, the last key's changing fastest.
pub(super) fn combinations(varied: &[Vary]) -> Result<Vec<Vec<String>>> {
    let mut all = vec![Vec::new()];
    for (index, Vary { key, values }) in varied.iter().enumerate() {
        if varied[..index].iter().any(|earlier| earlier.key == *key) {
            return Err(bad_input(format!(
                "--vary gives {} twice: put its values in one list",
                printable(key)
            )));
        }
        if all.len().saturating_mul(values.len()) > MOST_RUNS {
            return Err(bad_input(format!("--vary gives more than the limit of {MOST_RUNS} combinations")));
        }
        let extend = |head: Vec<String>| {
            values.iter().map(move |value| [&head[..], std::slice::from_ref(value)].concat())
        };
        all = all.into_iter().flat_map(extend).collect();
    }
    Ok(all)
}

/// `--shard I/N`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    /// Counts from 1.
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// Whether run `number`, counted from 1, is this shard's. Runs are dealt in turn.
    pub fn holds(self, number: usize) -> bool {
        (number - 1) % self.count == self.index - 1
    }

    pub fn file_name(self) -> String {
        format!("share-{}-of-{}.json", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }))
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= MOST_RUNS)
            .ok_or("expected I/N with I from 1 to N, as in 2/8, and N up to 100000")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_split_outside_brackets_and_quotes() {
        let values = |text: &str| text.parse::<Vary>().map(|vary| vary.values);
        assert_eq!(values("k=[4, 4], [8,8]").unwrap(), ["[4, 4]", "[8,8]"]);
        assert_eq!(
            values("k=if(x==1,a,b),'a,(b',l'eau.msh").unwrap(),
            ["if(x==1,a,b)", "'a,(b'", "l'eau.msh"]
        );
        for bad in ["k", "k=", "=1", "k=1,,2", "k=[1,2", "k=1]", "k=\"a"] {
            assert!(values(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn the_last_key_changes_fastest() {
        let varied = ["a=1,2", "b=x,y"].map(|text| text.parse().unwrap());
        assert_eq!(combinations(&varied).unwrap(), [["1", "x"], ["1", "y"], ["2", "x"], ["2", "y"]]);
    }

    #[test]
    fn every_run_is_in_one_shard() {
        let shards = ["1/3", "2/3", "3/3"].map(|text| text.parse::<Shard>().unwrap());
        assert!((1..=10).all(|run| shards.iter().filter(|shard| shard.holds(run)).count() == 1));
        assert!(["0/3", "4/3", "1/0", "1", "-1/2"].iter().all(|text| text.parse::<Shard>().is_err()));
    }
}
