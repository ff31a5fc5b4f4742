//! The native part of the Python package. `package/breakwhen/` has what users call.

mod class;
mod coverage;
mod errors;
mod hooks;
mod interrupt;
mod machine;
mod session;
mod shadow;
mod slot;
mod unicorn;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", breakwhen::VERSION)?;
    module.add_class::<class::Set>()
}
