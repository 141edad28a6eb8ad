//! Equality of expressions, for any engine.

use super::walk::Pace;
use super::{Halt, Host, Look};
use smallvec::SmallVec;

/// Whether two expressions are equal. Closures are when their code and captured values are.
#[inline]
pub fn equal<H: Host>(host: &mut H, a: H::Expr, b: H::Expr) -> Result<bool, Halt> {
    if host.plainly_equal(a, b) { Ok(true) } else { term_by_term(host, a, b) }
}

#[inline(never)]
fn term_by_term<H: Host>(host: &mut H, mut a: H::Expr, mut b: H::Expr) -> Result<bool, Halt> {
    let mut outer = SmallVec::<[_; 8]>::new();
    let mut pace = Pace::default();
    loop {
        pace.tick(host)?;
        match (host.first(a), host.first(b)) {
            (None, None) => match outer.pop() {
                Some(rests) => (a, b) = rests,
                None => return Ok(true),
            },
            (Some((x, after_x)), Some((y, after_y))) => {
                (a, b) = (after_x, after_y);
                let inner = match (host.look(x), host.look(y)) {
                    (Look::Symbol(x), Look::Symbol(y)) if x == y => continue,
                    (Look::Bracket(x), Look::Bracket(y)) => (x, y),
                    (Look::Sealed(f, x), Look::Sealed(g, y)) if f == g => (x, y),
                    (Look::Closure(f, x), Look::Closure(g, y)) if f == g => (x, y),
                    _ => return Ok(false),
                };
                outer.push((a, b));
                (a, b) = inner;
            }
            _ => return Ok(false),
        }
    }
}
