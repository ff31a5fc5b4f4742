//! Takes the stack frame off x86-64 functions that do not use it.
//!
//! Cranelift gives every function one. Its four instructions are half of a light condition.

use std::borrow::Cow;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{Function, MaybeRelSourceLoc, Opcode, SourceLoc};

/// `push rbp; mov rbp, rsp`
const PROLOGUE: [u8; 4] = [0x55, 0x48, 0x89, 0xE5];
/// `mov rsp, rbp; pop rbp; ret`
const EPILOGUE: [u8; 5] = [0x48, 0x89, 0xEC, 0x5D, 0xC3];
const RETURN: u8 = 0xC3;
/// `nop dword [rax]`
const NO_OPERATION: [u8; 4] = [0x0F, 0x1F, 0x40, 0x00];

/// Has Cranelift say where each return ends up. Returns whether the function makes no call.
pub(crate) fn mark_returns(function: &mut Function) -> bool {
    let layout = &function.layout;
    let insts: Vec<_> = layout.blocks().flat_map(|block| layout.block_insts(block)).collect();
    let mut is_leaf = true;
    for inst in insts {
        let opcode = function.dfg.insts[inst].opcode();
        is_leaf &= !opcode.is_call();
        if opcode == Opcode::Return {
            function.set_srcloc(inst, SourceLoc::new(0));
        }
    }
    is_leaf
}

/// A function's bytes, and how far into them it is entered. It keeps its frame unless it
/// [is a leaf](mark_returns), has nothing on the stack, and starts and returns just as expected.
pub(crate) fn without_frame(code: &CompiledCode, is_leaf: bool) -> (Cow<'_, [u8]>, usize) {
    let bytes = code.code_buffer();
    let is_empty = code.buffer.frame_layout().is_some_and(|frame| frame.frame_to_fp_offset == 0);
    if !cfg!(target_arch = "x86_64") || !is_leaf || !is_empty || !bytes.starts_with(&PROLOGUE) {
        return (bytes.into(), 0);
    }
    let unmarked = MaybeRelSourceLoc::abs(SourceLoc::default());
    let marked = code.buffer.get_srclocs_sorted().iter().filter(|range| range.loc != unmarked);
    let returns = marked.map(|range| range.start as usize..range.end as usize);
    let ends: Vec<_> = returns
        .filter(|range| bytes[range.clone()].ends_with(&EPILOGUE))
        .map(|range| range.end)
        .collect();
    // The same bytes anywhere else would be a return that has been missed, or a coincidence.
    if ends.len() != bytes.windows(EPILOGUE.len()).filter(|window| **window == EPILOGUE).count() {
        return (bytes.into(), 0);
    }
    let mut bytes = bytes.to_vec();
    bytes[..PROLOGUE.len()].copy_from_slice(&NO_OPERATION);
    ends.into_iter().for_each(|end| bytes[end - EPILOGUE.len()] = RETURN);
    (bytes.into(), PROLOGUE.len())
}
