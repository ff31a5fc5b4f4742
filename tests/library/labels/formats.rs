//! The odd corners of single formats.

use breakwhen::{Labels, WarningKind};

/// The labels, sorted, as `name=bank:address`.
fn summary(file_name: &str, text: &str) -> String {
    let mut labels = Labels::new();
    labels.load(file_name, text.as_bytes()).unwrap();
    let describe = |name| {
        let bank = labels.bank(name).map(|bank| format!("{bank}:")).unwrap_or_default();
        let address = labels.get(name).map_or("?".into(), |address| format!("{address:x}"));
        format!("{name}={bank}{address}")
    };
    let mut all: Vec<_> = labels.names().map(describe).collect();
    all.sort();
    all.join(" ")
}

#[test]
fn only_labels_are_taken_from_a_file() {
    for (text, expected) in [
        ("", ""),
        ("; nothing yet\n\n", ""),
        ("add = $c050\n", "add=c050"),
        ("hp: equ c000H\n", "hp=c000"),
        ("[labels]\n01:4000 a\n[symbols]\n01:4010 b\n", "a=1:4000 b=1:4010"),
        ("01:4000 Caf\\u00e9\\U0001F600\\x\n", "Caf\u{e9}\u{1F600}\\x=1:4000"),
        ("PceWorkRam:0010:p\nGbaSaveRam:0010:g\n", "g=e000010 p=2010"),
        (".text\n80004000 00000040 80004000 0 main\n", "main=80004000"),
        (
            ".text section layout\n80004000 000040 80004000 0 main\n\
            .note section layout\n80004010 000004 80004010 0 a note\n",
            "main=80004000",
        ),
        ("00001000 T f@V1\n00002000 T f@@V2\n", "f=2000 f@@V2=2000 f@V1=1000"),
        ("00000000 T reset\n00000000 B errno\n", "errno=0 reset=0"),
        (
            "a = $34000 ; addr, public, , main, code, a.c:1\nn = $34000 ; const\n",
            "a=3:4000 n=34000",
        ),
        ("ADD #8000 B0\nFAR #4000 B12 L\n", "ADD=8000 FAR=12:4000"),
        ("xasm 3\nLabel table:\n 2      8000 A\nn2     -0002 B\n", "A=8000 B=fffffffe"),
        ("mads\nLabel table:\n02\t4000\tA\nFFFF\t2000\tP\nFFFD\t0000\tM\n", "A=2:4000 P=2000"),
        ("Bank\tAddr\tLabel\n   -\t0005\tn\nf0\t0006\tm\n1:68\t4000\to\n", "m=6 n=5 o=104:4000"),
        ("Label\t\t\t\tAddr\tBank\n-----\t----\t----\nmain\t\te000\t00\n", "main=0:e000"),
        ("Symbols by name:\na  E:0005 EXP\nb  external\nc  R:00FF\n", "a=5"),
        ("Section: code (a b.o) load at 8000, length 0010\nSymbol: a (a b.o) = 8000\n", "a=8000"),
        ("[{'.main':8L,'.main.loop':9L}]", "main.loop=9 main=8"),
        ("_main 7F4 0 CODE 0\n%segments\nreset_vec 0 3 CODE 0 0\n", "_main=7f4"),
        (
            "Location;Name;Namespace\nram:8000;hit;Ship\nExternal[ ? ];puts;libc\n;;\n",
            "Ship::hit=8000 hit=8000",
        ),
        ("DEF main\n", "main=def"),
        ("del\nbreak 810\nal 810 .boot\n", "boot=810"),
        (
            "00000000 0\n08000000 .thumb\n08000000 .byt:0010\n08000000 f(a, b),0040",
            "f(a, b)=8000000",
        ),
        ("00008000 t $t\n00008000 T main /src/main.c:4\n", "main=8000"),
        ("[labels]\n00:0070 x\n[definitions]\n00000004 x\n00000005 y\n", "x=0:70 y=5"),
        (".label irq=$900 {\n.label ack=$910\n}\n.label end=2560\n", "end=a00 irq.ack=910 irq=900"),
        ("$8000#a#one\n\\two # three\n$8001#b\n", "a=8000 b=8001"),
        ("S:0010:save\nGbHighRam:1:h\nGbWorkRam:1002:w\n", "h=ff81 save=0:6010 w=1:d002"),
        ("SnesWorkRam:10010:w\nNesChrRom:0:tiles\n", "tiles=? w=127:10"),
        (
            "ROM Bank #10:\n  $4000 = a\n  SLACK: $10 bytes\nHRAM:\n  $FF80 = b\n",
            "a=10:4000 b=0:ff80",
        ),
        (
            "08000000 g 00000004 a\n08000010 g     F .text\t00000004 .hidden b\n",
            "a=8000000 b=8000010",
        ),
        (
            "Link map of start\n 1] start found in a.o\n.text section layout\n\
            \x20 Starting        Virtual  File\n  address  Size   address  offset\n  ------\n\
            \x20 00000000 000040 80004000 00000100  1 .text \ta.o\n\
            \x20 00000000 000020 80004000 00000100  4 start \tlib.a a.o\n\
            \x20 00000020 000000 80004020 00000120    add (entry of .text) \ta.o\n\
            \x20 UNUSED   000010 ........ ........    gone a.o\n\
            Memory map:\n .text 80004000 00000040 00000100\n\
            Linker generated symbols:\n _stack 80400000\n",
            "_stack=80400000 add=80004020 start=80004000",
        ),
    ] {
        assert_eq!(summary("game", text), expected, "{text}");
    }
}

#[test]
fn a_long_bank_zero_is_in_no_bank_where_others_would_be_switched() {
    for (text, expected) in [
        ("00:0150 a\n00:4100 b\n00:d100 c\n", "a=0:150 b=4100 c=d100"),
        ("ROM0 bank #0:\n$4100 = b\nWRAM0 bank #0:\n$d100 = c\n", "b=4100 c=d100"),
        ("[labels]\n00:0150 a\n00:4100 b\n", "a=0:150 b=4100"),
        ("00:d100 a\n01:4100 b\n", "a=d100 b=1:4100"),
        // These have a bank 0 that is switched like any other.
        ("00:4100 a\n01:4100 b\n", "a=0:4100 b=1:4100"),
        ("00:d100 a\n01:c000 b\n", "a=0:d100 b=1:c000"),
        ("[labels]\n00:4100 a\n00:d100 b\n", "a=0:4100 b=0:d100"),
    ] {
        assert_eq!(summary("game.sym", text), expected, "{text}");
    }
}

#[test]
fn a_file_with_no_labels_gets_a_warning() {
    let mut labels = Labels::new();
    labels.load("full.sym", b"00:0150 a").unwrap();
    assert_eq!(labels.warnings(), []);
    for text in ["", "; nothing yet\n", "[labels]\n", "[{}]", "Label table:\n"] {
        let mut labels = labels.clone();
        labels.load("a.sym", text.as_bytes()).unwrap();
        let [warning] = labels.warnings() else { panic!("{text}") };
        assert_eq!(
            (warning.kind(), warning.message()),
            (WarningKind::NoLabels, "a.sym has no labels")
        );
    }
}

#[test]
fn fceux_has_the_bank_in_the_files_name() {
    for (name, expected) in [
        ("game.nes.1F.nl", "a=31:8000"),
        ("../v1.2/game.nes.10.nl", "a=16:8000"),
        (r"C:\roms\GAME.NES.2.NL", "a=2:8000"),
        ("game.nes.ram.nl", "a=8000"),
        ("build.1/face.nl", "a=8000"),
    ] {
        assert_eq!(summary(name, "$8000#a#\n"), expected, "{name}");
    }
}

#[test]
fn a_global_label_keeps_its_name_from_a_local_one() {
    let (global, local) = ("loop, 0x10, 0, 0x0\n", "loop, 0x20, 1, 0x0\nloop, 0x30, 2, 0x0\n");
    assert_eq!(summary("a", &format!("{global}{local}")), "loop=10");
    assert_eq!(summary("a", &format!("{local}{global}")), "loop=10");
}

#[test]
fn scopes_without_end_are_refused() {
    let ring =
        "version\tmajor=2\nscope\tid=0,name=\"a\",parent=0\nsym\tid=0,name=\"b\",scope=0,val=1";
    for text in [ring, &".namespace a {\n".repeat(1000)] {
        let error = Labels::new().load("a", text.as_bytes()).unwrap_err();
        assert!(error.to_string().contains("512 bytes"), "{error}");
    }
}
