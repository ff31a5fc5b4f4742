//! The native part of the Python package. `package/breakwhen/` has what users call.

mod accesses;
mod callbacks;
mod class;
mod coverage;
mod errors;
mod instructions;
mod interrupt;
mod machine;
mod others;
mod plan;
mod rollback;
mod run;
mod runner;
mod session;
mod shadow;
mod slot;
mod unicorn;
mod x86;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", breakwhen::VERSION)?;
    module.add_class::<class::Set>()
}
