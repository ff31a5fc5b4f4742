//! Says whether a call at the end of a function can be expected to become a jump.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_tail_calls)");
    let is = |name, value| std::env::var(name).is_ok_and(|found| found.contains(value));
    if !is("OPT_LEVEL", "0") && !is("CARGO_CFG_TARGET_FAMILY", "wasm") {
        println!("cargo::rustc-cfg=has_tail_calls");
    }
}
