//! Shrinking a program as text. A candidate that does not compile, or does not end, is simply not
//! interesting, so nothing here knows more of Refal than its brackets.

use std::time::{Duration, Instant};

/// The best so far is good enough after this long.
const BUDGET: Duration = Duration::from_secs(60);

/// A smaller source for which `interesting` still holds. Tokens must be separated by spaces.
pub fn shrink(source: &str, mut interesting: impl FnMut(&str) -> bool) -> String {
    let started = Instant::now();
    let mut tokens: Vec<String> = source.split_whitespace().map(String::from).collect();
    // Large cuts come first, since each makes every later attempt cheaper.
    let mut least = tokens.len() / 4;
    while started.elapsed() < BUDGET {
        let (before, mut at) = (tokens.clone(), 0);
        while at < tokens.len() && started.elapsed() < BUDGET {
            let mut smaller = candidates(&tokens, at).into_iter();
            let worthwhile = |candidate: &Vec<String>| tokens.len() - candidate.len() >= least;
            match smaller.find(|candidate| worthwhile(candidate) && interesting(&layout(candidate)))
            {
                Some(candidate) => tokens = candidate,
                None => at += 1,
            }
        }
        if least == 0 && tokens == before {
            break;
        }
        least /= 4;
    }
    layout(&tokens)
}

/// Just past the token at `start`, or past the bracket that closes it.
fn end_of_item(tokens: &[String], start: usize) -> Option<usize> {
    let mut depth = 0usize;
    for (at, token) in tokens.iter().enumerate().skip(start) {
        depth += usize::from(token.starts_with(['(', '<', '[', '{']));
        depth = depth.checked_sub(usize::from(token.starts_with([')', '>', ']', '}'])))?;
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}

/// The ways to simplify what starts at one token.
fn candidates(tokens: &[String], at: usize) -> Vec<Vec<String>> {
    let Some(end) = end_of_item(tokens, at) else { return Vec::new() };
    let replace = |end: usize, with: &[String]| [&tokens[..at], with, &tokens[end..]].concat();
    let ends = std::iter::successors(Some(end), |&start| end_of_item(tokens, start));
    let before = |stops: &[&str]| {
        ends.clone().find(|&end| tokens.get(end).is_none_or(|next| stops.contains(&next.as_str())))
    };
    let mut cuts = Vec::new();
    // A sentence or a function, then a condition or the rest of an expression, then one item.
    if at == 0 || [";", "{", "}"].contains(&tokens[at - 1].as_str()) {
        cuts.extend(ends.clone().find(|&end| [";", "}"].contains(&tokens[end - 1].as_str())));
    }
    cuts.extend(before(&[",", "=", ";", ")", ">", "]"]));
    cuts.push(end);
    cuts.dedup();
    let mut found: Vec<_> = cuts.into_iter().map(|end| replace(end, &[])).collect();
    if end > at + 2 {
        found.push(replace(end, &tokens[at + 1..end - 1]));
    } else if let Ok(number @ 2..) = tokens[at].parse::<u32>() {
        found.push(replace(end, &[(number / 2).to_string()]));
    }
    found
}

/// A line for each sentence.
pub fn layout(tokens: &[impl AsRef<str>]) -> String {
    let (mut text, mut depth) = (String::new(), 0usize);
    for token in tokens.iter().map(AsRef::as_ref) {
        depth = depth.saturating_sub(usize::from(token == "}"));
        if text.ends_with('\n') {
            text += &"  ".repeat(depth);
        }
        depth += usize::from(token == "{");
        text += token;
        text.push(if token == "{" || token == ";" || token == "}" && depth == 0 {
            '\n'
        } else {
            ' '
        });
    }
    text
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let source = "Go { = <F 1 ( 2 <G 40 > ) > ; } F { A = B ; e.X , C : D = ; }";
    let small = shrink(source, |candidate| candidate.contains("Go {") && candidate.contains("<G"));
    assert_eq!(small, "Go {\n  <G > }\n");
}
