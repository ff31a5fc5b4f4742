//! The tests of the library, as one program, which is far quicker to build than one for each file.

mod accesses;
mod banks;
mod breakpoints;
mod cases;
mod diagnostics;
mod float_mode;
mod formula;
mod hostile_hosts;
mod labels;
mod large_sets;
mod layouts;
mod limits;
mod machine;
mod mmu;
mod owners;
mod progress;
mod properties;
mod resuming;
mod saved;
mod statements;
mod three_state;
mod touches;
mod v810;
mod variables;
mod warnings;
mod warnings_in_sets;
