//! Parses a formula into postfix order. Only brackets recurse, and their depth is limited.

use super::operation::{Binary, Unary};
use super::token::{self, Fault, Token};
use crate::text::{nearest, printable};
use std::ops::Range;

/// How deep brackets, signs and powers may nest.
const MAX_DEPTH: usize = 256;

const DECIMAL_COMMA: &str = "this looks like a decimal comma; write a decimal point, as in 0.5";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Item<'a> {
    Number(f64),
    Name(&'a str),
    Unary(Unary),
    Binary(Binary),
    /// A binary operation with its operands exchanged.
    Reversed(Binary),
    Select,
}

/// Items in postfix order, each with the bytes of the subexpression that it completes.
pub(super) type Postfix<'a> = Vec<(Item<'a>, Range<usize>)>;

/// Each function's name, and the items that follow its arguments.
const FUNCTIONS: &[(&str, &[Item])] = {
    use self::Unary::*;
    use Item::{Binary as Two, Number, Unary as One};
    const OVER: Item = Item::Reversed(Binary::Div);
    &[
        ("if", &[Item::Select]),
        ("min", &[Two(Binary::Min)]),
        ("max", &[Two(Binary::Max)]),
        ("atan2", &[Two(Binary::Atan2)]),
        ("abs", &[One(Abs)]),
        ("sqrt", &[One(Sqrt)]),
        ("exp", &[One(Exp)]),
        ("log", &[One(Log)]),
        ("ln", &[One(Log)]),
        ("log10", &[One(Log), Number(std::f64::consts::LN_10), Two(Binary::Div)]),
        ("sin", &[One(Sin)]),
        ("cos", &[One(Cos)]),
        ("tan", &[One(Tan)]),
        ("csc", &[One(Sin), Number(1.0), OVER]),
        ("sec", &[One(Cos), Number(1.0), OVER]),
        ("cot", &[One(Tan), Number(1.0), OVER]),
        ("asin", &[One(Asin)]),
        ("acos", &[One(Acos)]),
        ("atan", &[One(Atan)]),
        ("sinh", &[One(Sinh)]),
        ("cosh", &[One(Cosh)]),
        ("tanh", &[One(Tanh)]),
        ("csch", &[One(Sinh), Number(1.0), OVER]),
        ("sech", &[One(Cosh), Number(1.0), OVER]),
        ("coth", &[One(Tanh), Number(1.0), OVER]),
        ("asinh", &[One(Asinh)]),
        ("acosh", &[One(Acosh)]),
        ("atanh", &[One(Atanh)]),
    ]
};

pub(super) fn is_function(name: &str) -> bool {
    FUNCTIONS.iter().any(|(known, _)| *known == name)
}

pub(super) fn parse(text: &str) -> Result<Postfix<'_>, Fault> {
    let (token, span) = token::next(text, 0)?;
    let mut parser = Parser { text, token, span, end: 0, items: Vec::new() };
    parser.alternatives(0)?;
    if parser.token == Token::End { Ok(parser.items) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    span: Range<usize>,
    /// Where the token before this one ends.
    end: usize,
    items: Postfix<'a>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<(), Fault> {
        self.end = self.span.end;
        (self.token, self.span) = token::next(self.text, self.end)?;
        Ok(())
    }

    fn emit(&mut self, items: &[Item<'a>], start: usize) {
        self.items.extend(items.iter().map(|&item| (item, start..self.end)));
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        (self.span.clone(), message.into())
    }

    /// `a or b` is `if(a, 1, b)`.
    fn alternatives(&mut self, depth: usize) -> Result<(), Fault> {
        let start = self.span.start;
        self.conjunction(depth)?;
        while let Token::Name("or") | Token::Sign("or") = self.token {
            self.advance()?;
            self.emit(&[Item::Number(1.0)], start);
            self.conjunction(depth)?;
            self.emit(&[Item::Select], start);
        }
        Ok(())
    }

    /// `a and b` is `if(a, b, 0)`.
    fn conjunction(&mut self, depth: usize) -> Result<(), Fault> {
        let start = self.span.start;
        self.comparison(depth)?;
        while let Token::Name("and") | Token::Sign("and") = self.token {
            self.advance()?;
            self.comparison(depth)?;
            self.emit(&[Item::Number(0.0), Item::Select], start);
        }
        Ok(())
    }

    fn comparison(&mut self, depth: usize) -> Result<(), Fault> {
        let start = self.span.start;
        self.sum(depth)?;
        let Some(items) = self.comparator() else { return Ok(()) };
        self.advance()?;
        self.sum(depth)?;
        self.emit(items, start);
        match self.comparator() {
            Some(_) => Err(self.fault("comparisons do not chain; write a < x and x < b")),
            None => Ok(()),
        }
    }

    fn comparator(&self) -> Option<&'static [Item<'static>]> {
        Some(match self.token {
            Token::Sign("<") => &[Item::Binary(Binary::Less)],
            Token::Sign("<=") => &[Item::Binary(Binary::LessEqual)],
            Token::Sign(">") => &[Item::Reversed(Binary::Less)],
            Token::Sign(">=") => &[Item::Reversed(Binary::LessEqual)],
            Token::Sign("==") => &[Item::Binary(Binary::Equal)],
            Token::Sign("!=") => {
                &[Item::Binary(Binary::Equal), Item::Number(1.0), Item::Reversed(Binary::Sub)]
            }
            _ => return None,
        })
    }

    fn sum(&mut self, depth: usize) -> Result<(), Fault> {
        self.chain([("+", Binary::Add), ("-", Binary::Sub)], Self::product, depth)
    }

    fn product(&mut self, depth: usize) -> Result<(), Fault> {
        self.chain([("*", Binary::Mul), ("/", Binary::Div)], Self::power, depth)
    }

    /// Operands with `operators` between them, grouped from the left.
    fn chain(
        &mut self,
        operators: [(&'static str, Binary); 2],
        operand: fn(&mut Self, usize) -> Result<(), Fault>,
        depth: usize,
    ) -> Result<(), Fault> {
        let start = self.span.start;
        operand(self, depth)?;
        while let Some(&(_, op)) = operators.iter().find(|(sign, _)| self.token == Token::Sign(sign)) {
            self.advance()?;
            operand(self, depth)?;
            self.emit(&[Item::Binary(op)], start);
        }
        Ok(())
    }

    /// Signs and powers, which both group from the right: `-a^-b^c` is `-(a^(-(b^c)))`.
    fn power(&mut self, depth: usize) -> Result<(), Fault> {
        let mut open = Vec::new();
        loop {
            let start = self.span.start;
            match self.token {
                Token::Sign("+") => {}
                Token::Sign("-") => open.push((Item::Unary(Unary::Neg), start)),
                _ => {
                    self.atom(depth)?;
                    if self.token != Token::Sign("^") {
                        break;
                    }
                    open.push((Item::Binary(Binary::Pow), start));
                }
            }
            self.check_depth(open.len())?;
            self.advance()?;
        }
        open.into_iter().rev().for_each(|(item, start)| self.emit(&[item], start));
        Ok(())
    }

    fn check_depth(&self, depth: usize) -> Result<(), Fault> {
        match depth {
            ..=MAX_DEPTH => Ok(()),
            _ => Err(self.fault(format!("the formula is nested deeper than the limit of {MAX_DEPTH}"))),
        }
    }

    fn atom(&mut self, depth: usize) -> Result<(), Fault> {
        let span = self.span.clone();
        let item = match self.token {
            Token::Number(value) => Item::Number(value),
            Token::Name(name) => Item::Name(name),
            Token::Sign("(") => return self.bracket(depth, false).map(drop),
            _ if self.text.trim().is_empty() => return Err(self.fault("the formula is empty")),
            _ => return Err(self.fault("a number, a name or `(` is missing here")),
        };
        self.advance()?;
        match item {
            Item::Name(name) if self.token == Token::Sign("(") => self.call(name, span, depth)?,
            _ => self.emit(&[item], span.start),
        }
        Ok(())
    }

    /// From `(` to `)`. Gives the number of arguments, and any comma that stands between two digits.
    fn bracket(&mut self, depth: usize, is_call: bool) -> Result<(usize, Option<Range<usize>>), Fault> {
        self.check_depth(depth + 1)?;
        let (opening, mut count, mut suspect) = (self.span.clone(), 0, None);
        loop {
            self.advance()?;
            self.alternatives(depth + 1)?;
            count += 1;
            match self.token {
                Token::Sign(",") if is_call => suspect = suspect.or(self.decimal_comma()),
                Token::Sign(")") => return self.advance().map(|()| (count, suspect)),
                Token::End => return Err((opening, "this `(` is never closed".into())),
                _ => return Err(self.unexpected()),
            }
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>, depth: usize) -> Result<(), Fault> {
        let Some(&(_, items)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            return Err((span, unknown_function(name)));
        };
        let (count, suspect) = self.bracket(depth, true)?;
        let (needed, wording) = match items[0] {
            Item::Select => (3, "3 arguments"),
            Item::Binary(Binary::Atan2) => (2, "2 arguments"),
            Item::Binary(_) => (2, "2 or more arguments"),
            _ => (1, "1 argument"),
        };
        let takes_more = matches!(items[0], Item::Binary(Binary::Min | Binary::Max));
        if let Some(comma) = suspect.filter(|_| count > needed) {
            let or = if takes_more { ", or put a space after the comma" } else { "" };
            return Err((comma, format!("{DECIMAL_COMMA}{or}")));
        }
        if count < needed || count > needed && !takes_more {
            return Err((span.start..self.end, format!("`{name}` takes {wording}, not {count}")));
        }
        (needed..=count).for_each(|_| self.emit(items, span.start));
        Ok(())
    }

    fn decimal_comma(&self) -> Option<Range<usize>> {
        let digit = |character: char| character.is_ascii_digit();
        let (before, after) = (&self.text[..self.span.start], &self.text[self.span.end..]);
        let is_between_digits = before.ends_with(digit) && after.starts_with(digit);
        (self.token == Token::Sign(",") && is_between_digits).then(|| self.span.clone())
    }

    /// The fault of a token that follows a complete expression.
    fn unexpected(&self) -> Fault {
        self.fault(match (self.token, self.items.last()) {
            _ if self.decimal_comma().is_some() => DECIMAL_COMMA,
            (Token::Sign(","), _) => "a comma belongs only between a function's arguments",
            (Token::Sign(")"), _) => "this `)` closes nothing",
            (_, Some((Item::Name(name), _))) if is_function(name) => {
                "a function needs brackets, as in sin(x)"
            }
            _ => "an operator is missing here; write a product with *, and numbers without units",
        })
    }
}

fn unknown_function(name: &str) -> String {
    let advice = match nearest(name, FUNCTIONS.iter().map(|(name, _)| *name)) {
        _ if name == "pow" => "write a^b".into(),
        Some(known) if name.len() > 2 => format!("did you mean `{known}`?"),
        _ => "a product needs *".into(),
    };
    format!("unknown function `{}`; {advice}", printable(name))
}
