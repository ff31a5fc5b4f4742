//! Drives Cranelift over each piece of each function.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use breakwhen_ir::{Function, Layout, verify};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{Context, ir as clif};
use cranelift_frontend::FunctionBuilderContext;

use crate::frame;
use crate::image::{Generated, Image};
use crate::lower::{Source, lower};
use crate::readers::Readers;
use crate::target::Target;
use crate::{Code, Error, Tuning};

thread_local! {
    /// Reusing Cranelift's buffers saves a good part of the time that a short function takes.
    static CONTEXTS: Cell<Option<Box<(Context, FunctionBuilderContext)>>> = const { Cell::new(None) };
    static CODEGEN_TIME: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Compiles functions into one block of executable memory.
pub fn compile(
    functions: &[&Function],
    layout: &Arc<Layout>,
    tuning: Tuning,
) -> Result<Vec<Code>, Error> {
    let readers = Readers::new(functions, layout, tuning)?;
    let (mut image, mut starts) = (Image::default(), vec![]);
    for function in functions {
        let mut pieces = vec![];
        generate(function, layout, &readers, tuning, false, |code| pieces.push(image.add(code)))?;
        image.keep_tables(function);
        starts.push(pieces);
    }
    image.keep(readers);
    let batch = image.load(layout)?;
    let codes = functions.iter().zip(starts);
    Ok(codes.map(|(function, starts)| Code::new(function, &batch, &starts)).collect())
}

/// The assembly of a function, as Cranelift prints it. That shows a frame even where it is taken off.
pub fn disassemble(
    function: &Function,
    layout: &Arc<Layout>,
    tuning: Tuning,
) -> Result<String, Error> {
    let readers = Readers::new(&[function], layout, tuning)?;
    let mut text = String::new();
    generate(function, layout, &readers, tuning, true, |code| text.extend(code.text))?;
    Ok(text)
}

/// How long this thread has spent in Cranelift's code generator. Building its input and mapping
/// its output are not counted.
pub fn codegen_time() -> Duration {
    CODEGEN_TIME.get()
}

fn generate(
    function: &Function,
    layout: &Layout,
    readers: &Readers,
    tuning: Tuning,
    with_text: bool,
    mut each_piece: impl FnMut(Generated<'_>),
) -> Result<(), Error> {
    check(function, layout)?;
    let target = Target::get(tuning)?;
    let readers = readers.for_function(function, layout, tuning);
    let source = Source::new(function, layout, target, tuning.piece_size, readers);
    for start in (0..function.size()).step_by(tuning.piece_size) {
        let piece = start..function.size().min(start.saturating_add(tuning.piece_size));
        let build = |output: &mut _, context: &mut _| lower(&source, piece, output, context);
        run_cranelift(target, with_text, build, &mut each_piece)?;
    }
    Ok(())
}

pub(crate) fn check(function: &Function, layout: &Layout) -> Result<(), Error> {
    verify(function, layout).map_err(|error| Error::Internal(error.to_string()))
}

/// Compiles the one native function that `build` makes.
pub(crate) fn run_cranelift<T>(
    target: &Target,
    with_text: bool,
    build: impl FnOnce(&mut clif::Function, &mut FunctionBuilderContext),
    take: impl FnOnce(Generated<'_>) -> T,
) -> Result<T, Error> {
    let reused = CONTEXTS.try_with(Cell::take).ok().flatten();
    let mut contexts =
        reused.unwrap_or_else(|| Box::new((Context::new(), FunctionBuilderContext::new())));
    let (context, builder_context) = &mut *contexts;
    context.clear();
    context.set_disasm(with_text);
    build(&mut context.func, builder_context);
    let is_leaf = frame::mark_returns(&mut context.func);
    let started = Instant::now();
    let code = context
        .compile(&*target.isa, &mut ControlPlane::default())
        .map_err(|error| Error::Internal(format!("{:?}", error.inner)))?;
    CODEGEN_TIME.set(CODEGEN_TIME.get() + started.elapsed());
    if !code.buffer.relocs().is_empty() {
        return Err(Error::Internal("the code needs a library function".into()));
    }
    let (bytes, entry) = frame::without_frame(code, is_leaf);
    let taken = take(Generated { bytes: &bytes, entry, text: code.vcode.as_deref() });
    let _ = CONTEXTS.try_with(|slot| slot.set(Some(contexts)));
    Ok(taken)
}
