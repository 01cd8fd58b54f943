//! Reads a rule in SQL's notation, such as `total = round(net * 1.2, 2)`, `refund <= price` or `postcode -> town`.

use crate::data::Features;
use crate::engine::rules::{Expression, MAX_EXPRESSION_SIZE, Operator, StatedRule};
use crate::error::{Error, Result, message};
use crate::settings::RULE;
use crate::table::names;
use crate::table::times::DAY;
use crate::words::quoted;

/// Of brackets, functions and signs within each other.
const MAX_DEPTH: usize = 32;
/// Each token gives at most three parts of an expression.
const MAX_TOKENS: usize = MAX_EXPRESSION_SIZE / 4;

/// Each spelling and what it stands for, the longer ones first. Those that `info` writes are read too.
const SYMBOLS: [(&str, &str); 21] = [
    ("->", "->"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "="),
    ("<>", "<>"),
    ("!=", "<>"),
    ("≤", "<="),
    ("≥", ">="),
    ("×", "*"),
    ("−", "-"),
    ("=", "="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("(", "("),
    (")", ")"),
    (",", ","),
];

const FUNCTIONS: [(&str, Operator); 8] = [
    ("round", Operator::Round),
    ("least", Operator::Least),
    ("greatest", Operator::Greatest),
    ("abs", Operator::Abs),
    ("ln", Operator::Ln),
    ("exp", Operator::Exp),
    ("sqrt", Operator::Sqrt),
    ("power", Operator::Power),
];

const EXAMPLES: &str = "write it like total = net + tax, refund <= price or postcode -> town, with double quotes around a name that has spaces or signs";

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Number(f64),
    Name(String),
    Symbol(&'static str),
}

/// The token that `text` starts with, and its length.
fn token(text: &str) -> Option<(Token, usize)> {
    if let Some(&(spelling, symbol)) = SYMBOLS.iter().find(|(spelling, _)| text.starts_with(spelling)) {
        return Some((Token::Symbol(symbol), spelling.len()));
    }
    if let Some(rest) = text.strip_prefix('"') {
        // A quote within a name is written twice.
        let length = rest.replace("\"\"", "  ").find('"')?;
        return Some((Token::Name(rest[..length].replace("\"\"", "\"")), length + 2));
    }
    let word = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').unwrap_or(text.len());
    let length = word(text);
    let starts_as_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let with_exponent = text[length..].strip_prefix(['+', '-']).map_or(length, |rest| length + 1 + word(rest));
    let number =
        |length: usize| Some((Token::Number(text[..length].parse().ok().filter(|_| starts_as_number)?), length));
    number(length)
        .or_else(|| number(with_exponent))
        .or_else(|| (length > 0).then(|| (Token::Name(text[..length].into()), length)))
}

struct Parser<'a> {
    text: &'a str,
    /// Each with the text from it on, the last first.
    tokens: Vec<(Token, &'a str)>,
    features: &'a Features,
    source: &'a str,
    depth: usize,
}

impl Parser<'_> {
    fn refusal(&self, problem: impl AsRef<str>) -> Error {
        const MAX_SHOWN: usize = 100;
        let mut shown: String = self.text.chars().take(MAX_SHOWN).collect();
        shown.extend((shown.len() < self.text.len()).then_some('…'));
        Error::usage(message![RULE.with_text(&shown), " ", problem.as_ref().to_owned()])
    }

    fn expected(&self, what: &str) -> Error {
        let place = self.tokens.last().map_or("at its end".into(), |(_, rest)| format!("before {}", quoted(rest)));
        self.refusal(format!("needs {what} {place}")).hint(EXAMPLES)
    }

    fn read_tokens(&mut self) -> Result<()> {
        let mut rest = self.text.trim();
        while !rest.is_empty() {
            if self.tokens.len() == MAX_TOKENS {
                let problem = format!("has more than {MAX_TOKENS} names, numbers and signs");
                return Err(self.refusal(problem).hint("state a rule for each part of it"));
            }
            let unreadable = || self.refusal(format!("cannot be read from {} on", quoted(rest))).hint(EXAMPLES);
            let (token, length) = token(rest).ok_or_else(unreadable)?;
            self.tokens.insert(0, (token, rest));
            rest = rest[length..].trim_start();
        }
        Ok(())
    }

    /// Moves past the next token if it is one of these `symbols`.
    fn take(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        let symbol =
            *symbols.iter().find(|&&own| self.tokens.last().is_some_and(|(next, _)| *next == Token::Symbol(own)))?;
        self.tokens.pop();
        Some(symbol)
    }

    fn column(&self, name: &str) -> Result<usize> {
        let known: Vec<_> = self.features.columns.iter().map(|name| (name.as_str(), None)).collect();
        let hint = message![RULE, " can name only the columns that the model uses"];
        names::find(self.source, &known, name).map_err(|error| error.further_hint(hint))
    }

    /// Times and durations count in days, as dates do in SQL.
    fn number_column(&self, name: &str) -> Result<Expression> {
        let column = self.column(name)?;
        let domain = &self.features.domains[column];
        if domain.levels.is_some() {
            let hint = "a category can only be in a rule such as postcode -> town";
            return Err(self
                .refusal(format!("does arithmetic with {}, which holds no numbers", quoted(name)))
                .hint(hint));
        }
        let in_days = Operator::Divide.of([Expression::Column(column), Expression::Number(DAY as f64)]);
        Ok(if domain.value_type.is_time() { in_days } else { Expression::Column(column) })
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        let Some(&(name, operator)) = FUNCTIONS.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)) else {
            let hint = format!("the functions are {}", FUNCTIONS.map(|(name, _)| name).join(", "));
            return Err(self.refusal(format!("calls the unknown function {}", quoted(name))).hint(hint));
        };
        let mut arguments = vec![self.sum()?];
        while self.take(&[","]).is_some() {
            arguments.push(self.sum()?);
        }
        self.take(&[")"]).ok_or_else(|| self.expected("a closing bracket"))?;
        match (operator, arguments.len()) {
            (Operator::Round, 1) => arguments.push(Expression::Number(0.0)),
            (Operator::Round, 2) if !matches!(arguments[1].linear().columns().as_deref(), Some([])) => {
                return Err(self.refusal("has to round to a fixed number of decimals"));
            }
            (Operator::Least | Operator::Greatest, _) => {
                let last = arguments.remove(arguments.len() - 1);
                return Ok(arguments.into_iter().rfold(last, |rest, next| operator.of([next, rest])));
            }
            (_, count) if count != operator.arguments() => {
                let wanted = if operator.arguments() == 1 { "one argument" } else { "two arguments" };
                return Err(self.refusal(format!("has to give {name} {wanted}")));
            }
            _ => {}
        }
        Ok(Expression::Apply(operator, arguments))
    }

    fn operand(&mut self) -> Result<Expression> {
        if self.take(&["("]).is_some() {
            let inner = self.sum()?;
            return self.take(&[")"]).map(|_| inner).ok_or_else(|| self.expected("a closing bracket"));
        }
        match self.tokens.pop_if(|(token, _)| !matches!(token, Token::Symbol(_))) {
            Some((Token::Number(number), _)) if number.is_finite() => Ok(Expression::Number(number)),
            Some((Token::Name(name), _)) if self.take(&["("]).is_some() => self.call(&name),
            Some((Token::Name(name), _)) => self.number_column(&name),
            Some(_) => Err(self.refusal("has a number that is too large")),
            None => Err(self.expected("a number or a column")),
        }
    }

    fn factor(&mut self) -> Result<Expression> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self
                .refusal(format!("is nested more than {MAX_DEPTH} deep"))
                .hint("write it with fewer brackets"));
        }
        let factor = match self.take(&["-", "+"]) {
            Some("-") => Operator::Negate.of([self.factor()?]),
            Some(_) => self.factor()?,
            None => {
                let base = self.operand()?;
                if self.take(&["^"]).is_some() { Operator::Power.of([base, self.factor()?]) } else { base }
            }
        };
        self.depth -= 1;
        Ok(factor)
    }

    /// Some `parts`, with either of two `operators` between them.
    fn series(
        &mut self,
        part: fn(&mut Self) -> Result<Expression>,
        operators: [(&'static str, Operator); 2],
    ) -> Result<Expression> {
        let mut all = part(self)?;
        while let Some(symbol) = self.take(&operators.map(|(symbol, _)| symbol)) {
            all = operators[usize::from(symbol == operators[1].0)].1.of([all, part(self)?]);
        }
        Ok(all)
    }

    fn product(&mut self) -> Result<Expression> {
        self.series(Self::factor, [("*", Operator::Multiply), ("/", Operator::Divide)])
    }

    fn sum(&mut self) -> Result<Expression> {
        self.series(Self::product, [("+", Operator::Add), ("-", Operator::Subtract)])
    }

    fn rule(&mut self) -> Result<StatedRule> {
        if let [(Token::Name(to), _), (Token::Symbol("->"), _), (Token::Name(from), _)] = &self.tokens[..] {
            let columns = [self.column(from)?, self.column(to)?];
            return (columns[0] != columns[1])
                .then_some(StatedRule::Determines(columns))
                .ok_or_else(|| self.refusal("names one column twice"));
        } else if self.tokens.iter().any(|(token, _)| *token == Token::Symbol("->")) {
            return Err(self.refusal("needs one column on each side of ->").hint(EXAMPLES));
        }
        let left = self.sum()?;
        let sign = self.take(&["=", "<=", "<", ">=", ">"]).ok_or_else(|| self.expected("one of = <= < >= >"))?;
        let right = self.sum()?;
        if let Some((_, rest)) = self.tokens.last() {
            return Err(self
                .refusal(format!("should end before {}", quoted(rest)))
                .hint(message!["give each rule its own ", RULE]));
        }
        if left.columns_after(right.columns_after(Vec::new())).is_empty() {
            return Err(self.refusal("names no column").hint(EXAMPLES));
        } else if [&left, &right].iter().any(|side| !side.linear().constant.is_finite()) {
            return Err(self.refusal("has a part that is undefined, such as a division by 0"));
        }
        let is_strict = !sign.ends_with('=');
        let rule = match sign {
            "=" => StatedRule::Equal([left, right]),
            "<=" | "<" => StatedRule::AtMost { sides: [left, right], is_strict },
            _ => StatedRule::AtMost { sides: [right, left], is_strict },
        };
        let hint = "put a column alone on one side, and leave it out of the other";
        rule.is_computable().then_some(rule).ok_or_else(|| self.refusal("computes no column").hint(hint))
    }
}

/// `source` names the table that has these `features`.
pub fn rule(text: &str, features: &Features, source: &str) -> Result<StatedRule> {
    let mut parser = Parser { text, tokens: Vec::new(), features, source, depth: 0 };
    parser.read_tokens()?;
    parser.rule()
}
