//! Functions that generated programs call. A program gets those that it names.
//!
//! The makers build long values in the ways that leave them owned. The editors write where an owner
//! may write: over the ends, into the margins, into a gap, and inside brackets. If the machine wrongly
//! takes a value for owned, another holder of it then prints something else.

/// `@` stands for a fresh symbol.
pub const PRELUDE: &[(&str, &str)] = &[
    // Looks at every term, so that a chain must become one vector.
    ("Flat", "e.1 Never e.2 = ; e.1 = e.1 ;"),
    ("Item", "0 = ' ' ; 1 = A ; 2 = 'a' ; 3 = B ; s.N = s.N ;"),
    ("Chain", "0 = ; s.N = <Item <Mod s.N 11 > > <Chain <Sub s.N 1 > > ;"),
    ("Append", "0 e.X = e.X ; s.N e.X = <Append <Sub s.N 1 > e.X <Item <Mod s.N 13 > > > ;"),
    (
        "Prepend",
        "0 e.X = e.X ; s.N e.X = <Prepend <Sub s.N 1 > <Flat <Item <Mod s.N 9 > > e.X > > ;",
    ),
    ("Table", "0 = ; s.N = <Table <Sub s.N 1 > > ( <Item s.N > s.N ) ;"),
    ("Rows", "0 s.W = ; s.N s.W = ( <Append s.W s.N > ) <Item s.N > <Rows <Sub s.N 1 > s.W > ;"),
    ("Fib", "0 = 0 ; 1 = 1 ; s.N = <Add <Fib <Sub s.N 1 > > <Fib <Sub s.N 2 > > > ;"),
    ("Grow", "e.X = <Flat @ e.X @ > ;"),
    ("GrowLeft", "e.X = <Flat @ @ e.X > ;"),
    ("GrowRight", "e.X = <Flat e.X @ @ > ;"),
    ("Ends", "t.1 e.X t.2 = <Flat @ e.X @ > ; e.X = e.X ;"),
    ("SetFirst", "t.1 t.2 e.X = <Flat @ @ e.X > ; e.X = e.X ;"),
    ("SetLast", "e.X t.1 t.2 = <Flat e.X @ @ > ; e.X = e.X ;"),
    ("Rotate", "t.1 e.X = <Flat e.X t.1 > ; = ;"),
    ("SetGap", "e.1 A e.2 = <Flat e.1 @ e.2 > ; e.1 t.2 t.3 = <Flat e.1 @ t.3 > ; e.X = e.X ;"),
    ("SetPair", "e.1 ( B e.V ) e.2 = <Flat e.1 ( B @ ) e.2 > ; e.X = <SetGap e.X > ;"),
    ("Lift", "e.1 A e.2 B e.3 = ( e.2 ) <Flat e.1 @ @ e.3 > ; e.X = <SetGap e.X > ;"),
    (
        "LiftFirst",
        "e.1 A e.2 B e.3 , <Flat e.2 > : { e.4 = <Flat e.1 @ @ e.3 > ( e.4 ) ; } ; e.X = e.X ;",
    ),
    ("Halves", "e.1 B e.2 = ( <Ends e.1 @ @ > ) <Ends @ @ e.2 > ; e.X = <Ends e.X > ;"),
    ("Inside", "e.1 ( e.X ) e.2 = <Flat e.1 ( <Ends <Inside e.X > > ) e.2 > ; e.X = <Ends e.X > ;"),
    ("InsideLast", "e.1 ( e.X ) = e.1 ( <Ends e.X > ) ; e.1 t.2 = <InsideLast e.1 > t.2 ; = ;"),
    ("Deep", "e.1 ( e.X ) e.2 = e.1 ( <Ends <Deep e.X > > ) <Deep e.2 > ; e.X = e.X ;"),
    ("Words", "e.W ' ' e.R = ( e.W ) <Words <Flat @ e.R > > ; e.W = ( e.W ) ;"),
    ("Reverse", "( e.A ) t.1 e.X = <Reverse ( t.1 e.A ) e.X > ; ( e.A ) = e.A ;"),
    ("Drop", "e.X = ;"),
    ("Same", "( e.X ) e.X = True ; e.X = False ;"),
    ("Twice", "s.F e.X = <Mu s.F e.X > <Mu s.F > ;"),
    ("Each", "s.F t.X e.R = <Mu s.F t.X > <Each s.F e.R > ; s.F = ;"),
];

/// Those that take any argument and give about as much back.
pub const EDITORS: &[&str] = &[
    "Flat",
    "Grow",
    "GrowLeft",
    "GrowRight",
    "Ends",
    "Ends",
    "Ends",
    "SetFirst",
    "SetLast",
    "Rotate",
    "SetGap",
    "SetPair",
    "Lift",
    "LiftFirst",
    "Halves",
    "Inside",
    "Inside",
    "Inside",
    "InsideLast",
    "Deep",
    "Deep",
    "Words",
];
