//! Tokens: small and `Copy`, with their words already interned.

use super::ast::{Keyword, Kind};
use crate::value::Word;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token {
    pub lexeme: Lexeme,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lexeme {
    Name(Word),
    /// A word in double quotes.
    Quoted(Word),
    /// The name that touches `<` or `[` in Refal-5.
    Head(Word),
    Number(u32),
    /// Each character of a string is a token.
    Char(u32),
    Variable(Kind, Word),
    Keyword(Keyword),
    ScopeId,
    Mark(Mark),
    /// The lexer has already reported it.
    Error,
    /// The last token of every file.
    End,
}

/// Punctuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    OpenBracket,
    CloseBracket,
    OpenCall,
    CloseCall,
    OpenSealed,
    CloseSealed,
    OpenBody,
    CloseBody,
    /// Around the tokens of a `*$DRIVE`, `*$INLINE` or `*$SPEC` comment.
    OpenHint,
    CloseHint,
    Comma,
    Colon,
    Semicolon,
    Equals,
    Caret,
    /// `&` in Refal-5 makes a name a pointer; `#` in Simple Refal makes it a word.
    Prefix,
}
