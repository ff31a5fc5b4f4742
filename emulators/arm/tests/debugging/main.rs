//! Real GDB against `arm`. These need `gdb-multiarch`, `lldb` and `arm-linux-gnueabi-gcc`.

mod agreement;
mod conditions;
mod control;
mod files;
mod lldb;
mod monitor;
mod script;
mod stepping;
mod watches;
