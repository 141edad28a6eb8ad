//! Who runs what.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::Command;

/// A program with its arguments.
#[derive(Clone)]
pub struct Subject {
    pub name: String,
    /// The files, and the options of `run` that say how to read them.
    pub sources: Vec<OsString>,
    /// The first file.
    pub source: PathBuf,
    pub arguments: Vec<OsString>,
    /// The only argument, if the time should be proportional to it.
    pub grows_to: Option<u64>,
}

/// A way to run programs.
#[derive(Clone, Debug)]
pub struct Contestant {
    pub name: String,
    /// The options of `run`, or a peer's command.
    words: Vec<String>,
    pub is_peer: bool,
    /// Whether it gets growth curves.
    pub(super) plotted: bool,
}

impl Contestant {
    /// The list engine unless the program is assembly, the paper's machine, and each tier of the
    /// vector machine on each of these numbers of threads, which are in ascending order.
    pub fn own(threads: &[usize], assembly: bool) -> Vec<Contestant> {
        let own = |name: String, options: String, plotted| {
            let words = options.split(' ').map(String::from).collect();
            Contestant { name, words, is_peer: false, plotted }
        };
        let mut all = Vec::new();
        all.extend((!assembly).then(|| own("list".into(), "--engine list".into(), true)));
        all.extend(threads.last().map(|most| {
            let options = format!("--without ownership,inlining --fork eager -j {most}");
            own(format!("paper -j {most}"), options, true)
        }));
        for (tier, jit) in [("interpreter", "off"), ("native", "auto")] {
            all.extend(threads.iter().map(|count| {
                let plotted = *count == threads[0];
                own(format!("{tier} -j {count}"), format!("--jit {jit} -j {count}"), plotted)
            }));
        }
        all
    }

    /// Reads `NAME=COMMAND`. The command is cut into words as a shell would, but no shell runs it.
    pub fn peer(text: &str) -> Result<Contestant, String> {
        let (name, command) = text.split_once('=').unwrap_or_default();
        let words = shlex::split(command).ok_or("a quote in the command is not closed")?;
        if name.is_empty() || words.is_empty() {
            return Err("expected NAME=COMMAND".into());
        }
        Ok(Contestant { name: name.into(), words, is_peer: true, plotted: true })
    }

    /// The command as a reader of the report needs it.
    pub(super) fn description(&self) -> String {
        let start = if self.is_peer { "" } else { "refal-par run " };
        format!("{start}{}", self.words.join(" "))
    }

    /// With `counting`, refal-par prints its counters, which may slow it.
    pub(super) fn command(&self, subject: &Subject, counting: bool) -> io::Result<Command> {
        if !self.is_peer {
            let mut command = Command::new(std::env::current_exe()?);
            command.arg("run").args(&self.words).args(counting.then_some("--stats"));
            command.args(&subject.sources).arg("--").args(&subject.arguments);
            return Ok(command);
        }
        let size = subject.arguments.first().map(|size| size.to_string_lossy()).unwrap_or_default();
        let source = subject.source.to_string_lossy();
        let values = [("{name}", &*subject.name), ("{source}", &source), ("{size}", &size)];
        let mut command = Command::new(fill(&self.words[0], &values));
        command.args(self.words[1..].iter().map(|word| fill(word, &values)));
        let placed = self.words.iter().any(|word| word.contains("{size}"));
        command.args(subject.arguments.iter().skip(placed.into()));
        Ok(command)
    }
}

/// Replaces placeholders in one pass, since a value may look like one.
fn fill(word: &str, values: &[(&str, &str)]) -> String {
    let piece = |piece: &str| {
        let filled =
            |(key, value): &(&str, &str)| Some(format!("{}{value}", piece.strip_suffix(key)?));
        values.iter().find_map(filled).unwrap_or_else(|| piece.into())
    };
    word.split_inclusive('}').map(piece).collect()
}
