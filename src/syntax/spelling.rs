//! "Did you mean": the known name that is nearest to a wrong one.

/// Longer names are not compared, since the distance takes quadratic time.
const LONGEST: usize = 64;

/// The candidate that `wrong` is most likely a slip for. Case, and `-` against `_`, cost nothing.
pub fn closest<'a>(wrong: &[u8], known: impl IntoIterator<Item = &'a [u8]>) -> Option<String> {
    let fold = |name: &[u8]| String::from_utf8_lossy(name).to_lowercase().replace('_', "-");
    let (allowed, folded) = (wrong.len() / 3, fold(wrong));
    let near = |name: &&[u8]| name.len() <= LONGEST && name.len().abs_diff(wrong.len()) <= allowed;
    let scored =
        known.into_iter().filter(near).map(|n| (strsim::osa_distance(&folded, &fold(n)), n));
    let (_, best) = scored.filter(|&(distance, _)| distance <= allowed).min()?;
    Some(String::from_utf8_lossy(best).into_owned())
}
