//! The benchmark programs print what they should, at their small size.

use crate::helper::{Program, in_repository};
use std::fs;

#[test]
fn every_program_prints_its_expected_output() {
    let manifest = fs::read_to_string(in_repository("benches/manifest.tsv")).unwrap();
    let rows: Vec<Vec<_>> = manifest.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert_eq!(rows.len(), fs::read_dir(in_repository("benches/programs")).unwrap().count());
    for row in rows {
        let (name, size) = (row[0], row[2]);
        let program = Program::at(in_repository(&format!("benches/programs/{name}.ref")));
        let expected = fs::read(in_repository(&format!("benches/expected/{name}.small.out")));
        program.argument(size).run().assert_exit(0).assert_stdout(expected.unwrap());
    }
}
