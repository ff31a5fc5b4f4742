//! Turns the library's errors into the package's exception.

use pyo3::PyErr;

pyo3::import_exception!(breakwhen._errors, Error);

/// An error that has no place in a source.
pub(crate) fn plain(message: impl ToString) -> PyErr {
    Error::new_err((message.to_string(),))
}

/// An error with its drawn report.
pub(crate) fn drawn(error: breakwhen::Error) -> PyErr {
    // Python counts characters, where the library counts bytes.
    let characters = |bytes| Some(error.source_text()?.get(..bytes)?.chars().count());
    let span = characters(error.span().start).zip(characters(error.span().end));
    let (message, help) = (error.message().to_owned(), error.help().map(str::to_owned));
    Error::new_err((error.report().to_string(), message, span, help))
}
