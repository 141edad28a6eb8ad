//! The assembly as a language: listings, hand-written files and the verifier.

mod listings;
mod refusals;

use crate::helper::{Outcome, refal_par};
use std::fs;
use std::path::{Path, PathBuf};

/// Runs `refal-par` with these words in a fresh folder that holds some files.
fn command(words: &str, files: &[(&str, &str)]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    command_in(folder.path(), words)
}

fn command_in(folder: &Path, words: &str) -> Outcome {
    Outcome::of(refal_par().current_dir(folder).args(words.split_whitespace()), b"")
}

/// The files of a folder of the repository that have this extension, in order.
fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(crate::helper::in_repository(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} in {folder}");
    paths
}

/// A file of one unit. In `text`, a bar stands for the end of a line.
fn unit(text: &str) -> String {
    format!("rasm 1\nunit main\n{}\n", text.replace('|', "\n"))
}
