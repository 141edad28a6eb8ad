//! Runs a Refal program on a file that holds the fuzzer's bytes.

use refal_par::Harness;
use std::path::PathBuf;

pub struct Reader {
    path: PathBuf,
    program: Harness,
}

impl Reader {
    /// `read` is a call that gives the expression in `<File>`. What it gives is written out again
    /// with `DeSysfun`, and `Sysfun 1` must then find the same.
    pub fn new(read: &str) -> Reader {
        let path = std::env::temp_dir().join(format!("refal-par-fuzz-{}", std::process::id()));
        let name = path.to_str().expect("the folder has a UTF-8 name").replace('\'', "\\'");
        let source = format!(
            "$EXTERN LoadExpr;
            File {{ = '{name}' }}
            $ENTRY Go {{
              = {read} : e.Value
              = <Prout Read> <DeSysfun <File> (20 e.Value)> <Sysfun 1 <File>> : e.Value
              = <Prout Same>;
            }}"
        );
        Reader { path, program: Harness::new(&source).unwrap() }
    }

    /// Malformed text must stop the program with the code `refusal`.
    pub fn check(&self, bytes: &[u8], refusal: u8) {
        std::fs::write(&self.path, bytes).unwrap();
        let options = if bytes.len() % 2 == 0 { "-j 1 --jit off" } else { "-j 1 --engine list" };
        let (code, _, output) = self.program.run(options).unwrap();
        std::fs::remove_file(&self.path).unwrap();
        let expected = if code == 0 { (0, "Read \nSame \n") } else { (refusal, "") };
        assert_eq!((code, &*String::from_utf8_lossy(&output)), expected);
    }
}
