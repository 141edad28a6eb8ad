use super::tree::*;
use crate::builtins::Builtin::*;
use dashu_int::{IBig, UBig};

/// The normal form, worked out by repeated division.
fn macrodigits(value: &IBig) -> Vec<Term> {
    let mut magnitude: UBig = value.clone().into_parts().1;
    let mut terms = Vec::new();
    while terms.is_empty() || !magnitude.is_zero() {
        terms.extend(number((&magnitude % (1u64 << 32)) as u32));
        magnitude >>= 32;
    }
    terms.extend(chars(if *value < IBig::ZERO { "-" } else { "" }));
    terms.reverse();
    terms
}

/// A number with any sign, leading zeros, and digits that cause carries.
fn operand(random: &mut fastrand::Rng) -> (Vec<Term>, IBig) {
    let sign = ["", "", "+", "-", "-"][random.usize(..5)];
    let (mut terms, mut value) = (chars(sign), IBig::ZERO);
    for _ in 0..[1, 1, 1, 2, 2, 3, 4, 5, 13, 14, 15, 16, 70][random.usize(..13)] {
        let digit = [0, 1, u32::MAX, 1 << 31, (1 << 30) - 1, random.u32(..)][random.usize(..6)];
        let digit = if random.u8(..4) == 0 { digit >> random.u8(..32) } else { digit };
        terms.extend(number(digit));
        value = (value << 32) + digit;
    }
    (terms, if sign == "-" { -value } else { value })
}

#[test]
fn short_and_long_operands_give_the_same_arithmetic() {
    let (mut run, mut random) = (Run::new(), fastrand::Rng::with_seed(2));
    for _ in 0..10_000 {
        let ((left, a), (right, b)) = (operand(&mut random), operand(&mut random));
        let parts = [bracket(left), right];
        let mut check = |builtin, expected: Option<Vec<Term>>| {
            assert_eq!(run.call(builtin, &parts).ok(), expected, "{builtin:?} {a} {b}");
        };
        let quotient = (!b.is_zero()).then(|| macrodigits(&(&a / &b)));
        let remainder = (!b.is_zero()).then(|| macrodigits(&(&a - &a / &b * &b)));
        check(Add, Some(macrodigits(&(&a + &b))));
        check(Sub, Some(macrodigits(&(&a - &b))));
        check(Mul, Some(macrodigits(&(&a * &b))));
        check(Div, quotient.clone());
        check(Mod, remainder.clone());
        check(Divmod, quotient.zip(remainder).map(|(q, r)| [bracket(q), r].concat()));
        check(Compare, Some(chars(["-", "0", "+"][(a.cmp(&b) as i8 + 1) as usize])));
        assert_eq!(run.call(Symb, &[macrodigits(&a)]), Ok(chars(a.to_string())));
        assert_eq!(run.call(Numb, &[chars(a.to_string())]), Ok(macrodigits(&a)));
    }
}

#[test]
fn a_stray_term_anywhere_in_a_long_number_fails() {
    let mut run = Run::new();
    for place in 0..7 {
        let digits = [number(1).repeat(place), chars("x"), number(1).repeat(6 - place)].concat();
        assert!(run.call(Add, &[number(1), digits.clone()]).is_err());
        assert!(run.call(Mul, &[bracket(digits.clone()), number(0)]).is_err());
        assert!(run.call(Symb, &[digits]).is_err());
    }
}
