use super::tree::*;
use crate::builtins::Builtin::*;

#[test]
fn the_store_behaves_as_one_stack_searched_by_prefix() {
    let mut random = fastrand::Rng::with_seed(5);
    let alphabet = [chars("a"), chars("="), chars("="), number(97), bracket(chars("="))];
    let (mut run, mut stack) = (Run::new(), Vec::<Vec<Term>>::new());
    let equals = chars("=")[0];
    for _ in 0..30_000 {
        let terms = (0..random.usize(..5)).map(|_| alphabet[random.usize(..5)][0]);
        let argument: Vec<_> = terms.collect();
        let builtin = match random.u32(..400) {
            0 => Dgall,
            choice => [Br, Rp, Dg, Dg, Cp][choice as usize % 5],
        };
        let newest = |stack: &[Vec<Term>], key: &[Term]| {
            stack.iter().rposition(|entry| entry.starts_with(&[key, &[equals]].concat()))
        };
        let expected = match builtin {
            Dgall => Some(stack.drain(..).rev().flat_map(bracket).collect()),
            Br | Rp => argument.iter().position(|&term| term == equals).map(|at| {
                match newest(&stack, &argument[..at]).filter(|_| builtin == Rp) {
                    Some(index) => stack[index] = argument.clone(),
                    None => stack.push(argument.clone()),
                }
                Vec::new()
            }),
            _ => Some(newest(&stack, &argument).map_or(Vec::new(), |index| {
                let entry = if builtin == Dg { stack.remove(index) } else { stack[index].clone() };
                entry[argument.len() + 1..].to_vec()
            })),
        };
        let parts = if builtin == Dgall { Vec::new() } else { vec![argument] };
        assert_eq!(run.call(builtin, &parts).ok(), expected, "{builtin:?} {parts:?}");
    }
    let mut visited = 0;
    run.world.for_each_kept(|_| visited += 1);
    assert_eq!(visited, run.host.kept);
}

#[test]
fn keys_that_were_dug_up_do_not_pile_up() {
    let mut run = Run::new();
    run.call(Br, &[chars("stays=here")]).unwrap();
    for key in 0..100_000 {
        run.call(Br, &[number(key), chars("=v")]).unwrap();
        assert_eq!(run.call(Dg, &[number(key)]), Ok(chars("v")));
    }
    assert!(run.host.kept < 20_000, "{} are kept", run.host.kept);
    assert_eq!(run.call(Dgall, &[]), Ok(bracket(chars("stays=here"))));
    assert_eq!(run.host.kept, 0);
}
