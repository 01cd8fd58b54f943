//! Arithmetic on columns, and on the intervals in which their values lie.

/// The least and the greatest value. Both are NaN for a gap, and for whatever is undefined.
pub type Interval = [f64; 2];

pub const ANY: Interval = [f64::NEG_INFINITY, f64::INFINITY];
const UNDEFINED: Interval = [f64::NAN; 2];
/// The most numbers, columns and operators in a stated or saved expression. It bounds the depth of recursion.
pub const MAX_EXPRESSION_SIZE: usize = 1600;

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Number(f64),
    Column(usize),
    /// Any number in this interval, such as a rounding error.
    Within(Interval),
    Apply(Operator, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Least,
    Greatest,
    /// To as many decimals as its second argument says.
    Round,
    Negate,
    Abs,
    Ln,
    Exp,
    Sqrt,
}

/// A constant plus multiples of some terms, each a column or else an expression that is not linear.
#[derive(Clone, Debug, Default)]
pub struct Linear<'a> {
    pub constant: f64,
    pub terms: Vec<(&'a Expression, f64)>,
}

fn hull(values: impl IntoIterator<Item = f64>) -> Interval {
    values.into_iter().fold(UNDEFINED, |[low, high], value| [low.min(value), high.max(value)])
}

fn has_zero([low, high]: Interval) -> bool {
    low <= 0.0 && high >= 0.0
}

fn add(a: Interval, b: Interval) -> Interval {
    [a[0] + b[0], a[1] + b[1]]
}

fn negate([low, high]: Interval) -> Interval {
    [-high, -low]
}

fn multiply(a: Interval, b: Interval) -> Interval {
    let product = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
    hull(a.into_iter().flat_map(|x| b.map(|y| product(x, y))))
}

fn divide(a: Interval, b: Interval) -> Interval {
    match b {
        [0.0, 0.0] => UNDEFINED,
        [0.0, high] => multiply(a, [1.0 / high, f64::INFINITY]),
        _ if has_zero(b) => ANY,
        [low, high] if low == high => hull(a.map(|end| end / low)),
        [low, high] => multiply(a, [1.0 / high, 1.0 / low]),
    }
}

fn power(base: Interval, exponent: Interval) -> Interval {
    let is_whole = exponent[0] == exponent[1] && exponent[0].fract() == 0.0;
    let base = if is_whole || base[1] < 0.0 { base } else { [base[0].max(0.0), base[1]] };
    match has_zero(base) {
        true if base[0] < 0.0 && exponent[0] < 0.0 => ANY,
        is_zero_within => {
            let bases = base.into_iter().chain(is_zero_within.then_some(0.0));
            hull(bases.flat_map(|base| exponent.map(|exponent| base.powf(exponent))))
        }
    }
}

impl Operator {
    pub fn arguments(self) -> usize {
        if matches!(self, Self::Negate | Self::Abs | Self::Ln | Self::Exp | Self::Sqrt) { 1 } else { 2 }
    }

    pub fn of<const N: usize>(self, arguments: [Expression; N]) -> Expression {
        Expression::Apply(self, arguments.into())
    }

    /// An operator of one argument ignores `b`.
    fn range(self, a: Interval, b: Interval) -> Interval {
        match self {
            _ if a[0].is_nan() || b[0].is_nan() => UNDEFINED,
            Self::Add => add(a, b),
            Self::Subtract => add(a, negate(b)),
            Self::Multiply => multiply(a, b),
            Self::Divide => divide(a, b),
            Self::Power => power(a, b),
            Self::Least => [a[0].min(b[0]), a[1].min(b[1])],
            Self::Greatest => [a[0].max(b[0]), a[1].max(b[1])],
            Self::Round => a.map(|end| (end * 10f64.powf(b[0])).round() / 10f64.powf(b[0])),
            Self::Negate => negate(a),
            Self::Abs => hull(a.map(f64::abs).into_iter().chain(has_zero(a).then_some(0.0))),
            Self::Ln if a[1] <= 0.0 => UNDEFINED,
            Self::Ln => a.map(|end| end.max(0.0).ln()),
            Self::Exp => a.map(f64::exp),
            Self::Sqrt if a[1] < 0.0 => UNDEFINED,
            Self::Sqrt => a.map(|end| end.max(0.0).sqrt()),
        }
    }

    /// Where the argument on one side can lie, given its `own` range, the `other` one's, and the `result`.
    fn inverse(self, is_first: bool, own: Interval, other: Interval, result: Interval) -> Interval {
        let factor = |product, known| if has_zero(known) && has_zero(product) { ANY } else { divide(product, known) };
        let positive = result.map(|end| end.max(0.0));
        match self {
            Self::Add => add(result, negate(other)),
            Self::Subtract if is_first => add(result, other),
            Self::Subtract => add(other, negate(result)),
            Self::Multiply => factor(result, other),
            Self::Divide if is_first => multiply(result, other),
            Self::Divide => factor(other, result),
            Self::Power if is_first && own[0] >= 0.0 && !has_zero(other) => power(positive, divide([1.0; 2], other)),
            Self::Least => [result[0], if other[0] > result[1] { result[1] } else { f64::INFINITY }],
            Self::Greatest => [if other[1] < result[0] { result[0] } else { f64::NEG_INFINITY }, result[1]],
            Self::Round if is_first => add(result, [-0.5, 0.5].map(|half| half / 10f64.powf(other[0]))),
            Self::Power | Self::Round => ANY,
            Self::Negate => negate(result),
            Self::Abs if own[0] >= 0.0 => positive,
            Self::Abs => [-positive[1], positive[1]],
            Self::Ln => result.map(f64::exp),
            Self::Exp => positive.map(f64::ln),
            Self::Sqrt => positive.map(|end| end * end),
        }
    }
}

impl<'a> Linear<'a> {
    fn scaled(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, weight)| *weight *= factor);
        self
    }

    /// This plus a multiple of an `other`. Terms that cancel are dropped.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        let sum = |own: f64, more: f64| if (own + more).abs() < 1e-12 * own.abs() { 0.0 } else { own + more };
        self.constant = sum(self.constant, factor * other.constant);
        for &(term, weight) in &other.terms {
            match self.terms.iter_mut().find(|(own, _)| *own == term) {
                Some((_, own)) => *own = sum(*own, factor * weight),
                None => self.terms.push((term, factor * weight)),
            }
        }
        self.terms.retain(|&(_, weight)| weight != 0.0);
        self
    }

    /// Each column and its weight, if there is no other kind of term.
    pub fn columns(&self) -> Option<Vec<(usize, f64)>> {
        let column = |&(term, weight): &(&Expression, f64)| match *term {
            Expression::Column(column) => Some((column, weight)),
            _ => None,
        };
        self.terms.iter().map(column).collect()
    }
}

impl Expression {
    /// Where its value can lie, if each column's lies in the interval that `cell` gives.
    pub fn range(&self, cell: &impl Fn(usize) -> Interval) -> Interval {
        match self {
            &Self::Number(number) => [number; 2],
            &Self::Column(column) => cell(column),
            &Self::Within(interval) => interval,
            Self::Apply(operator, arguments) => {
                operator.range(arguments[0].range(cell), arguments.get(1).map_or(ANY, |second| second.range(cell)))
            }
        }
    }

    /// It is NaN if a cell is missing, or the result is undefined.
    pub fn value(&self, row: &[f64]) -> f64 {
        self.range(&|column| [row[column]; 2])[0]
    }

    /// The same as a range, for cells that may each be off by a share of their size, the `slack`.
    pub fn loose_value(&self, row: &[f64], slack: f64) -> Interval {
        let widened = |[low, high]: Interval| [low - slack * low.abs(), high + slack * high.abs()];
        widened(self.range(&|column| widened([row[column]; 2])))
    }

    /// Narrows the `cells` to where its value can be in `result`. A cell that cannot get there keeps its nearest end.
    pub fn narrow(&self, result: Interval, cells: &mut [Interval]) {
        match self {
            _ if result[0].is_nan() || result[1].is_nan() || result == ANY => {}
            &Self::Column(column) => {
                let [low, high] = cells[column];
                cells[column] = result.map(|end| end.max(low).min(high));
            }
            Self::Apply(operator, arguments) => {
                let range = |side: usize| arguments.get(side).map_or(ANY, |own| own.range(&|column| cells[column]));
                let ranges = [range(0), range(1)];
                for (side, argument) in
                    arguments.iter().enumerate().filter(|&(side, _)| ranges[side][0] < ranges[side][1])
                {
                    argument.narrow(operator.inverse(side == 0, ranges[side], ranges[1 - side], result), cells);
                }
            }
            _ => {}
        }
    }

    /// Itself and all that it is made of, each operator after its arguments.
    pub fn postfix(&self) -> Vec<&Self> {
        let arguments = if let Self::Apply(_, arguments) = self { &arguments[..] } else { &[] };
        arguments.iter().flat_map(Self::postfix).chain([self]).collect()
    }

    /// The `first` columns, and then its own, each once.
    pub fn columns_after(&self, mut first: Vec<usize>) -> Vec<usize> {
        for part in self.postfix() {
            match *part {
                Self::Column(column) if !first.contains(&column) => first.push(column),
                _ => {}
            }
        }
        first
    }

    pub fn linear(&self) -> Linear<'_> {
        let alone = || Linear { constant: 0.0, terms: vec![(self, 1.0)] };
        let (operator, arguments) = match self {
            &Self::Number(constant) => return Linear { constant, terms: Vec::new() },
            Self::Apply(operator, arguments) => (operator, arguments),
            _ => return alone(),
        };
        let [a, b] = [0, 1].map(|side| arguments.get(side).map(Self::linear).unwrap_or_default());
        match operator {
            _ if a.terms.is_empty() && b.terms.is_empty() => {
                Linear { constant: operator.range([a.constant; 2], [b.constant; 2])[0], terms: Vec::new() }
            }
            Operator::Add => a.plus(1.0, &b),
            Operator::Subtract => a.plus(-1.0, &b),
            Operator::Negate => a.scaled(-1.0),
            Operator::Multiply if a.terms.is_empty() => Linear::default().plus(a.constant, &b),
            Operator::Multiply if b.terms.is_empty() => Linear::default().plus(b.constant, &a),
            Operator::Divide if b.terms.is_empty() && b.constant != 0.0 => a.scaled(1.0 / b.constant),
            _ => alone(),
        }
    }

    pub fn is_valid(&self) -> bool {
        self.postfix().into_iter().all(|part| match part {
            Self::Number(number) => number.is_finite(),
            Self::Column(_) => true,
            Self::Within(_) => false,
            Self::Apply(operator, arguments) => arguments.len() == operator.arguments(),
        })
    }
}
