//! What Refal-5λ, Simple Refal and Refal-05 add to classic Refal-5, or do otherwise.

use crate::folder::Folder;
use crate::helper::{Program, in_repository, prints};

#[test]
fn classic_tokens() {
    prints(
        r#"#!/usr/bin/env refal-par run
        ;; $EXTRN Unused; $EXTERNAL Go; $EXTERN Unused;
        $ENTRY Go { = <Prout 12ab s1 eX 'a''b' '' \x41 \( '\<\>\t\\\'\"' 4294967295>
          <Prout <Same "a-b" a-b> <Same a-b a_b> <Same "a\x00b" a> <Lenw "">>
          <Prout <Kinds 1 2 3 4>> /* * / */
          <Prout <+ 1 2> <- 3 1> <* 2 3> </ 7 2> <% 7 2> <? Add 1 1>> };
        Same { s.X s.X = T; e.X = F }
        Kinds { s.1 s.01 t.1 e.1 = e.1 t.1 s.01 s.1 }"#,
        "12 ab s1 eX abA(<>\t\\'\"4294967295 \nT F T 1  \n4 3 2 1 \n3 2 6 3 1 2 \n",
    );
}

#[test]
fn closures_capture_values_and_compare_by_code_and_values() {
    prints(
        "$ENTRY Go {
          = <Adder 2> : s.Two
          = <Prout <s.Two 3> <Mu s.Two 4> <<<Curry 1> 'x' (2)> 3>>
            <Prout <Same s.Two s.Two> <Same s.Two <Adder 2>> <Same s.Two <Adder 3>>>
            <Prout <Same { = } { = }> <Same &Go &Go> <Same &Go Go>>
        }
        Adder { s.N = { s.M = <Add s.N s.M> } }
        Curry { s.A = { e.B = { t.C = t.C e.B s.A } } }
        Same { s.X s.X = T; s.X s.Y = F }",
        "5 6 3 x(2 )1 \nT T F \nF T F \n",
    );
}

#[test]
fn a_captured_variable_in_a_pattern_is_a_constant_unless_rebound() {
    prints(
        "$ENTRY Go { = <F 1> : s.F = <Prout <s.F 1> <s.F 2> <s.F (5 5)> <s.F (5 6)>> }
        F { s.X = { s.X = Same; s.X^ = s.X; (s.X^ s.X) = Pair s.X; (s._ s._) = s.X } }",
        "Same 2 Pair 5 1 \n",
    );
}

#[test]
fn only_pointers_and_closures_can_be_called() {
    prints("$ENTRY Go { = < &Prout 1> <<Id &Prout> 2> } Id { e.X = e.X }", "1 \n2 \n");
    for call in ["< Prout>", "<\"Prout\">", "<>", "<(&Prout)>", "<Empty>", "<{ }>"] {
        let source = format!("$ENUM Empty; $ENTRY Go {{ = <Prout 1> {call} }}");
        Program::new(source).run().assert_exit(101).assert_stdout("1 \n");
    }
}

#[test]
fn a_sealed_term_opens_only_to_its_own_tag() {
    let other = "$ENUM Tag; $ENTRY Foreign { = [Tag 1] }";
    let main = "$ENUM Tag, Other; $EXTERN Foreign;
        $ENTRY Go { = <Prout <F [Tag 1]> <F [Other 1]> <F <Foreign>> <F (&Tag 1)>>
          <Prout <Upper 'a' ('b' [Tag 'c'])> <Chr 65 [Tag 65]> <Ord [Tag 'A']>> }
        F { s.X = Symbol; (e.X) = Bracket; [Tag e.X] = e.X; t.X = Term }";
    let printed = "1 Term Term Bracket \nA(B[Tag c])A[Tag 65 ][Tag A]\n";
    Program::new(main).unit("other.ref", other).run().assert_exit(0).assert_stdout(printed);
}

#[test]
fn a_condition_backtracks_but_an_assignment_or_a_block_does_not() {
    prints("$ENTRY Go { , 1 2 : e._ s.X e._, s.X : 2 = <Prout s.X> }", "2 \n");
    for sentence in ["e._ s.X e._ = s.X : 2 = ", "e._ s.X e._, s.X : { 2 = }"] {
        let source = format!("$ENTRY Go {{ = <F 1 2> }} F {{ {sentence}; e._ = }}");
        Program::new(source).run().assert_exit(101);
    }
}

#[test]
fn blocks_chain_and_stand_inside_conditions_and_assignments() {
    prints(
        "$ENTRY Go { = <Prout <F 3 1 2 3 4>> <Prout <Step>> }
        F {
          s.Wanted e.Before s.X e._
            , s.X : { s.Wanted = Yes e.Before; s._ = No } : Yes e.Seen
            = e.Seen : { s.A s.B = s.B s.A } : { e.All = e.All s.X } : e.Seen^
            = e.Seen : { e.Last = (e.Last) };
        }",
        "(2 1 3 )\n13 \n",
    );
}

#[test]
fn boxes_and_empty_functions_are_local_or_exported() {
    let other =
        "$ESWAP Shared; $SWAP Own; $EENUM Flag; Put-Own { e.X = <Own e.X> } $ENTRY Put-Own;";
    let main = "$EXTERN Shared, Flag, Put-Own; $SWAP Own;
        $ENTRY Go { = <Prout (<Shared 1>) (<Shared>) (<Put-Own 2>) (<Own>) (<Put-Own>) &Flag> }";
    Program::new(main).unit("other.ref", other).run().assert_stdout("()(1 )()()(2 )Flag \n");
}

#[test]
fn initialisers_run_in_link_order_and_finalisers_in_reverse_however_it_ends() {
    let hooks = |n| format!("__INIT {{ = <Prout I{n}> }} __FINAL {{ = <Prout F{n}> }}");
    for (ending, code) in [("", 0), ("<Exit 7>", 7), ("<Go 1>", 101)] {
        let main = format!("{} $ENTRY Go {{ = <Prout Go> {ending} }}", hooks(1));
        let outcomes = Program::new(main).unit("other.ref", hooks(2)).run();
        outcomes.assert_exit(code).assert_stdout("I1 \nI2 \nGo \nF2 \nF1 \n");
    }
}

#[test]
fn a_scope_identifier_is_two_numbers_that_differ_between_units() {
    let main = "$EXTERN Theirs;
        $ENTRY Go { = <Prout <Mine $SCOPEID> <Mine <Theirs>> $EASTEREGG> }
        Mine { $SCOPEID = Yes; s._ s._ = No }";
    let program = Program::new(main).unit("other.ref", "$ENTRY Theirs { = $SCOPEID }");
    program.run().assert_stdout("Yes No Refal\n");
}

#[test]
fn hints_change_no_result() {
    prints(
        "$INLINE Twice; $DRIVE Pick; $INTRINSIC Add; $LABEL Word;
*$SPEC Each
*$   s.FN e.items;
        $ENTRY Go { = <Prout <Each &Twice 1 2> <Pick B>> }
        Each { s.F t.X e.Y = <s.F t.X> <Each s.F e.Y>; s.F = }
        Twice { s.N = <Add s.N s.N> }
        Pick { A = 1; B = 2 }",
        "2 4 2 \n",
    );
}

#[test]
fn the_mode_changes_from_a_pseudo_comment_on() {
    for (options, source, code) in [
        ("", "$ENUM A;", 0),
        ("--classic", "$ENUM A;", 1),
        ("--classic --extended", "$ENUM A;", 0),
        ("--classic", "*$EXTENDED;\n$ENUM A;", 0),
        ("", "$ENUM A;\n*$CLASSIC\nF { = }", 0),
        ("", "*$CLASSIC\r\n$ENUM A;", 1),
        ("", "*$CLASSIC is only a comment here\n$ENUM A;", 0),
        ("--classic", "*$INLINE Absent;\nF { = }", 0),
        ("", "*$INLINE Absent;\nF { = }", 1),
    ] {
        let outcome = Folder::with("main.ref", source).run(&format!("check {options} main.ref"));
        assert_eq!(outcome.code, Some(code), "{options} {source}\n{}", outcome.stderr);
    }
}

#[test]
fn a_local_function_hides_a_built_in_in_its_own_unit_only() {
    let main = "$EXTERN Sum; $ENTRY Go { = <Prout <Add 1 2> <+ 1 2> <Mu Add 1 2> <Sum 1 2>> }
        Add { e.X = Mine }";
    let program = Program::new(main).unit("other.ref", "$ENTRY Sum { e.X = <Add e.X> }");
    program.run().assert_stdout("Mine Mine Mine 3 \n");
}

#[test]
fn upper_case_go_is_preferred_as_in_refal_05() {
    prints("$ENTRY Go { = <Prout 1> } $ENTRY GO { = <Prout 2 Undeclared> }", "2 Undeclared \n");
    Program::new("Go { = }").run().assert_exit(158);
}

#[test]
fn simple_refal_tokens() {
    let source = r#"// No prelude here.
        $EXTERN Prout, Ord; $FORWARD Is; $LABEL A, "b c";
        $ENTRY Go {
          = < Prout 'a''b' '' '''' "x""y" # Word 4294967298>
            <Prout <Ord '\a\b\f\v\101\d066\D67\x44\X145\0'>>
            <Prout <Is Go> <Is #Go> <Is [ Is 1]>>;
        }
        Is { Go = #Pointer; #Go = #Word; [Is e.X] = e.X : { 1 = #Sealed; }; }"#;
    let printed = "a'b'''x y Word 2 \n7 8 12 11 65 66 67 68 69 0 \nPointer Word Sealed \n";
    Program::default().unit("main.sref", source).run().assert_exit(0).assert_stdout(printed);
}

#[test]
fn the_two_notations_mix_in_one_program() {
    let simple = r#"$INCLUDE "classic"; $INCLUDE "simple";
        $ENTRY Greet { s.F = <s.F <FromClassic> <FromSimple> <Mu #Local>>; }
        Local { = 3; }"#;
    Program::new("*$FROM greet\n$EXTERN Greet; $ENTRY Go { = <Greet &Prout> }")
        .file("greet.sref", simple)
        .file("classic.refi", "FromClassic { = One }")
        .file("simple.srefi", "FromSimple { = #Two; }")
        .run()
        .assert_stdout("One Two 3 \n");
}

#[test]
fn simple_refal_gets_mu_by_meta_and_is_otherwise_free_to_use_the_name() {
    for declaration in ["$META Mu; Two { = 2; }", "Mu { #Two = 2; }"] {
        let source = format!("$EXTERN Prout; {declaration} $ENTRY Go {{ = <Prout <Mu #Two>>; }}");
        Program::default().unit("main.sref", source).run().assert_stdout("2 \n");
    }
}

#[test]
fn the_manuals_examples_print_what_they_say() {
    let manual = std::fs::read_to_string(in_repository("docs/language.md")).unwrap();
    let examples: Vec<_> = manual.split("```refal\n").skip(1).collect();
    assert_eq!(examples.len(), 3);
    for example in examples {
        let source = example.split("```").next().unwrap();
        let (comment, printed) = source.lines().next().unwrap().split_once(" Prints: ").unwrap();
        let name = if comment == "*" { "main.ref" } else { "main.sref" };
        assert_eq!(Program::default().unit(name, source).run().text().trim_end(), printed);
    }
}
