//! The two scripting engines.

use std::cell::Cell;
use std::rc::Rc;

use super::state::Boy;
use crate::postfix::{Host, clean};

const LUA_PRELUDE: &str = "
    local ffi = require 'ffi'
    ffi.cdef [[
        typedef union { uint8_t bytes[128]; int16_t halfwords[64]; int32_t words[32]; } ram_t;
        typedef union { uint8_t bytes[64]; int16_t halfwords[32]; int32_t words[16]; } rom_t;
        typedef struct {
            union { int32_t r[32]; float f[32]; };
            uint32_t pc, instruction, pins, floating; ram_t ram; rom_t rom;
        } boy;
    ]]
    local current = ffi.cast('const boy **', ...)
    local band, bxor, bnot, rshift, floor, abs = bit.band, bit.bxor, bit.bnot, bit.rshift, math.floor, math.abs
    local function reader(kind, shift)
        return function(s, address)
            local region = band(rshift(address, 24), 7)
            if region == 5 then return s.ram[kind][rshift(band(address, 127), shift)] end
            if region == 7 then return s.rom[kind][rshift(band(address, 63), shift)] end
            return 0
        end
    end
    local byte, halfword, word = reader('bytes', 0), reader('halfwords', 1), reader('words', 2)
    local function float(s, number)
        local value = s.f[number]
        return abs(value) >= 2^-126 and abs(value) < 2^128 and value or 0
    end
";

/// LuaJIT reads the state in place through its FFI.
pub fn lua(condition: &str) -> impl FnMut(&Boy) -> bool + use<> {
    crate::lua::function(&format!(
        "{LUA_PRELUDE} return function() local s = current[0]; return {condition} end"
    ))
}

/// Rhai runs a compiled and optimised script with its checks compiled out, in a scope that is
/// reused and has only the registers that the script names.
pub fn rhai(condition: &str, states: Rc<[Boy]>) -> impl FnMut(usize) -> bool + use<> {
    let (mut engine, current) = (rhai::Engine::new(), Rc::new(Cell::new(0)));
    let mut reader = |name, read: fn(&Boy, u32) -> i64| {
        let (states, current) = (states.clone(), current.clone());
        engine.register_fn(name, move |address: i64| read(&states[current.get()], address as u32));
    };
    reader("byte", |boy, address| boy.byte(address).into());
    reader("halfword", |boy, address| (boy.halfword(address) as i16).into());
    reader("word", |boy, address| (boy.word(address) as i32).into());
    engine.register_fn("as_float", |bits: i64| f64::from(clean(f32::from_bits(bits as u32))));
    let script = engine.compile_expression(condition).unwrap();
    let is_named =
        |name: &str| condition.split(|c: char| !c.is_alphanumeric()).any(|word| word == name);
    let registers: Vec<_> = (0..36)
        .map(|number| (number, format!("r{number}")))
        .filter(|(_, name)| is_named(name))
        .collect();
    let mut scope = rhai::Scope::new();
    move |index| {
        current.set(index);
        for (number, name) in &registers {
            let bits = states[index].register(*number);
            let value = if *number < 32 { i64::from(bits as i32) } else { bits.into() };
            match scope.get_mut(name) {
                Some(variable) => *variable = value.into(),
                None => drop(scope.push(name, value)),
            }
        }
        engine.eval_ast_with_scope(&mut scope, &script).unwrap()
    }
}
