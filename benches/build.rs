//! Compiles the C host that is measured beside the Rust one.

fn main() {
    println!("cargo::rerun-if-changed=src/c_loop.c");
    println!("cargo::rerun-if-changed=../capi/include/breakwhen.h");
    cc::Build::new().file("src/c_loop.c").include("../capi/include").compile("c_loop");
}
