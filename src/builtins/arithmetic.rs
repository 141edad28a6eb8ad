//! Arithmetic on numbers of any length, and their decimal form.
//!
//! Operands of up to two macrodigits are worked on in registers. Longer ones go to dashu, whose
//! multiplication, division and conversion are sub-quadratic. No result is a negative zero.

use super::call::Done;
use super::text::{Spelling, ascii, decimal, put_text};
use super::walk::{Pace, terms};
use super::{Argument, Fault, Host};
use crate::value::Symbol;
use dashu_int::ops::DivRem;
use dashu_int::{IBig, Sign, UBig};
use smallvec::{SmallVec, smallvec};
use std::cmp::Ordering;

/// What to do with two numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Divmod,
    Compare,
}

/// A number as it is written. Only the first two macrodigits have been checked.
struct Operand<H: Host> {
    sign: Option<u8>,
    /// The value of the first two macrodigits, or of the only one.
    top: u64,
    /// The macrodigits after those, if there are any.
    lower: Option<H::Expr>,
}

impl<H: Host> Operand<H> {
    /// The number that is the whole of `terms`.
    #[inline]
    fn read(host: &H, terms: Argument<H>) -> Option<Self> {
        let (sign, first) = terms.sign(host);
        let top = u64::from(first.number(host)?);
        let second = first.next(host);
        if second.head.is_none() {
            return Some(Operand { sign, top, lower: None });
        }
        let top = top << 32 | u64::from(second.number(host)?);
        Some(Operand { sign, top, lower: host.first(second.rest).map(|_| second.rest) })
    }

    /// `(N) N`, where the brackets may be left out around one macrodigit and its sign.
    #[inline]
    fn read_two(host: &H, argument: Argument<H>) -> Option<(Self, Self)> {
        let (left, last) = match argument.bracket(host) {
            Some(inner) => (Operand::read(host, Argument::starting(host, inner))?, argument),
            None => {
                let (sign, digit) = argument.sign(host);
                (Operand { sign, top: digit.number(host)?.into(), lower: None }, digit)
            }
        };
        Some((left, Operand::read(host, last.next(host))?))
    }

    fn negative(&self) -> bool {
        self.sign == Some(b'-')
    }

    fn short(&self) -> i128 {
        if self.negative() { -i128::from(self.top) } else { self.top.into() }
    }

    /// The absolute value, if every term is a macrodigit.
    fn magnitude(&self, host: &H) -> Option<UBig> {
        let Some(lower) = self.lower else { return Some(self.top.into()) };
        let length = host.length(lower);
        let filled = length.div_ceil(2);
        let mut limbs: SmallVec<[u64; 32]> = smallvec![0; filled + 1];
        if !host.read_limbs(lower, &mut limbs[..filled]) {
            return None;
        }
        if length % 2 == 0 {
            limbs[filled] = self.top;
        } else {
            limbs[filled - 1] |= self.top << 32;
            limbs[filled] = self.top >> 32;
        }
        Some(UBig::from_words(&limbs))
    }

    fn long(&self, host: &H) -> Option<IBig> {
        let sign = if self.negative() { Sign::Negative } else { Sign::Positive };
        Some(IBig::from_parts(sign, self.magnitude(host)?))
    }
}

/// `Add`, `Sub`, `Mul`, `Div`, `Mod`, `Divmod` and `Compare`.
#[inline]
pub fn binary<H: Host>(operation: Operation, host: &mut H, argument: Argument<H>) -> Done {
    let (a, b) = Operand::read_two(host, argument).ok_or_else(not_two_numbers)?;
    if a.lower.is_some() || b.lower.is_some() {
        return long_binary(operation, host, &a, &b);
    }
    let opposite = a.negative() != b.negative();
    let quotient = || a.top.checked_div(b.top).ok_or_else(zero_divisor);
    match operation {
        Operation::Add | Operation::Sub => {
            let sum = a.short() + if operation == Operation::Add { b.short() } else { -b.short() };
            put_short(host, sum < 0, sum.unsigned_abs());
        }
        Operation::Mul => put_short(host, opposite, u128::from(a.top) * u128::from(b.top)),
        Operation::Div => put_short(host, opposite, quotient()?.into()),
        Operation::Mod => put_short(host, a.negative(), (a.top - quotient()? * b.top).into()),
        Operation::Divmod => {
            let quotient = quotient()?;
            host.open();
            put_short(host, opposite, quotient.into());
            host.close(None);
            put_short(host, a.negative(), (a.top - quotient * b.top).into());
        }
        Operation::Compare => put_ordering(host, a.short().cmp(&b.short())),
    }
    Ok(())
}

#[inline(never)]
fn long_binary<H: Host>(op: Operation, host: &mut H, a: &Operand<H>, b: &Operand<H>) -> Done {
    let (a, b) = a.long(host).zip(b.long(host)).ok_or_else(not_two_numbers)?;
    let [m, n] = [&a, &b].map(|number| 2 * number.as_sign_words().1.len());
    // Multiplying or dividing two long numbers needs scratch space beside the result.
    let linear = matches!(op, Operation::Add | Operation::Sub | Operation::Compare);
    Pace::announce(host, if linear { m.max(n) } else { m + n + 4 * m.min(n) })?;
    match op {
        Operation::Div | Operation::Mod | Operation::Divmod if b.is_zero() => {
            return Err(zero_divisor());
        }
        Operation::Add => put_long(host, &(a + b)),
        Operation::Sub => put_long(host, &(a - b)),
        Operation::Mul => put_long(host, &(a * b)),
        Operation::Div => put_long(host, &(a / b)),
        Operation::Mod => put_long(host, &(a % b)),
        Operation::Divmod => {
            let (quotient, remainder) = a.div_rem(b);
            host.open();
            put_long(host, &quotient);
            host.close(None);
            put_long(host, &remainder);
        }
        Operation::Compare => put_ordering(host, a.cmp(&b)),
    }
    Ok(())
}

#[cold]
fn not_two_numbers() -> Fault {
    Fault::expected("two numbers, the first in brackets if it has several macrodigits")
}

#[cold]
fn zero_divisor() -> Fault {
    Fault::Failure("division by zero".into())
}

#[inline]
fn put_ordering(host: &mut impl Host, ordering: Ordering) {
    host.put_symbol(ascii(b"-0+"[(ordering as i8 + 1) as usize]));
}

/// Puts a number of up to four macrodigits.
#[inline]
pub fn put_short(host: &mut impl Host, negative: bool, magnitude: u128) {
    if negative && magnitude != 0 {
        host.put_symbol(ascii(b'-'));
    }
    if magnitude >> 32 != 0 {
        for shift in [96, 64, 32].into_iter().filter(|shift| magnitude >> shift != 0) {
            host.put_symbol(Symbol::Number((magnitude >> shift) as u32));
        }
    }
    host.put_symbol(Symbol::Number(magnitude as u32));
}

fn put_long(host: &mut impl Host, number: &IBig) {
    let (sign, limbs) = number.as_sign_words();
    let (&top, lower) = limbs.split_last().unwrap_or((&0, &[]));
    put_short(host, sign == Sign::Negative, top.into());
    host.put_limbs(lower);
}

/// `Numb`.
pub fn numb<H: Host>(host: &mut H, expr: H::Expr) -> Done {
    let (negative, digits) = {
        let bytes = terms(host, expr).map_while(|term| match host.symbol(term)? {
            Symbol::Char(code) => u8::try_from(code).ok(),
            _ => None,
        });
        let mut bytes = bytes.skip_while(|byte| b" \t".contains(byte)).peekable();
        let negative = bytes.next_if(|byte| b"+-".contains(byte)) == Some(b'-');
        (negative, bytes.take_while(u8::is_ascii_digit).collect::<Spelling>())
    };
    if digits.len() < 20 {
        let value = digits.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        put_short(host, negative, value.into());
        return Ok(());
    }
    Pace::announce(host, digits.len())?;
    let magnitude = str::from_utf8(&digits).ok().and_then(|digits| digits.parse::<UBig>().ok());
    let value = IBig::from(magnitude.unwrap_or_default());
    put_long(host, &if negative { -value } else { value });
    Ok(())
}

/// `Symb`.
pub fn symb<H: Host>(host: &mut H, argument: Argument<H>) -> Done {
    let wrong = || Fault::expected("a number");
    let number = Operand::read(host, argument).ok_or_else(wrong)?;
    if let Some(sign) = number.sign {
        host.put_symbol(ascii(sign));
    }
    if number.lower.is_none() {
        return Ok(put_text(host, decimal(number.top, &mut [0; 20]), false)?);
    }
    let magnitude = number.magnitude(host).ok_or_else(wrong)?;
    Pace::announce(host, 20 * magnitude.as_words().len())?;
    Ok(put_text(host, magnitude.to_string().as_bytes(), false)?)
}
