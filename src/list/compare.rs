//! Repeated variables: comparing a value with one end of a hole.

use super::node::{Link, Run, Tag};

/// Whether two nodes are the same symbol, or the same kind of bracket.
#[inline(always)]
pub fn alike(a: Link, b: Link) -> bool {
    let (x, y) = (a.datum(), b.datum());
    x == y
        || x.tag() == y.tag()
            && x.tag() >= Tag::Closure
            && (x.tag() != Tag::Closure || same_closure(a.target(), b.target()))
}

/// If the hole starts with a copy of `value`, which is not empty, the last node of that copy.
#[inline(always)]
pub fn prefix(value: Run, left: Link, right: Link) -> Option<Link> {
    walk(value.first, value.last, left, right, Link::next)
}

/// If the hole ends with a copy of `value`, which is not empty, the first node of that copy.
#[inline(always)]
pub fn suffix(value: Run, left: Link, right: Link) -> Option<Link> {
    walk(value.last, value.first, right, left, Link::prev)
}

#[inline(always)]
fn walk(
    mut sample: Link,
    last: Link,
    mut node: Link,
    border: Link,
    step: impl Fn(Link) -> Link,
) -> Option<Link> {
    loop {
        node = step(node);
        if node == border || !alike(sample, node) {
            return None;
        }
        if sample == last {
            return Some(node);
        }
        sample = step(sample);
    }
}

/// Compares two closures, given their heads.
#[cold]
#[inline(never)]
fn same_closure(a: Link, b: Link) -> bool {
    let mut rings = vec![(a, b)];
    while let Some((a, b)) = rings.pop() {
        let (mut x, mut y) = (a, b);
        loop {
            if x.datum() != y.datum() {
                if x.tag() != y.tag() || x.tag() < Tag::Closure {
                    return false;
                }
                if x.tag() == Tag::Closure {
                    rings.push((x.target(), y.target()));
                }
            }
            (x, y) = (x.next(), y.next());
            match (x == a, y == b) {
                (true, true) => break,
                (false, false) => {}
                _ => return false,
            }
        }
    }
    true
}
