//! Calls LuaJIT through the raw C API, with no arguments and no protected call. That is cheaper than
//! `mlua::Function::call`, and than an FFI callback.
#![allow(unsafe_code)]

use std::cell::Cell;

use mlua::{LightUserData, Lua, ffi};

/// The function that a chunk returns. The chunk gets the address of a pointer to each call's `T`.
pub fn function<T>(chunk: &str) -> impl FnMut(&T) -> bool + use<T> {
    let current = Box::new(Cell::new(std::ptr::null::<T>()));
    // SAFETY: the only Lua code that runs is the benchmarks' own, and its FFI reads only a `T`.
    let lua = unsafe { Lua::unsafe_new() };
    let chunk = lua.load(chunk);
    let function: mlua::Function = chunk.call(LightUserData(current.as_ptr().cast())).unwrap();
    let thread = lua.create_thread(function).unwrap();
    let state = thread.state();
    move |given| {
        let _alive = (&lua, &thread);
        current.set(given);
        // SAFETY: the thread's stack holds just the function, before and after. It raises no error.
        unsafe {
            ffi::lua_pushvalue(state, 1);
            ffi::lua_call(state, 0, 1);
            let holds = ffi::lua_toboolean(state, -1) != 0;
            ffi::lua_settop(state, 1);
            holds
        }
    }
}
