//! Compiles the C host that is measured beside the Rust one, and the requests to callgrind.

fn main() {
    let files = ["src/c_loop.c", "src/callgrind.c"];
    for file in files.iter().chain(&["../capi/include/breakwhen.h"]) {
        println!("cargo::rerun-if-changed={file}");
    }
    cc::Build::new().files(files).include("../capi/include").compile("benches_in_c");
}
