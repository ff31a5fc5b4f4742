//! An RV32IM board with two harts, to test what `arm` lacks: several cores, running backwards, and a
//! CPU that GDB steps with temporary breakpoints. It takes a file and a port as `arm` does.

mod board;
mod run;
mod target;

use std::error::Error;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

use breakwhen::Labels;
use breakwhen_gdb::{PACKET_BYTES, Socket};
use clap::Parser;
use gdbstub::stub::GdbStub;

use board::{Board, Schedule};
use target::Debuggee;

#[derive(Parser)]
struct Args {
    schedule: Schedule,
    file: PathBuf,
    #[arg(long)]
    port: u16,
}

fn main() -> Result<(), Box<dyn Error>> {
    let args = Args::parse();
    let contents = std::fs::read(&args.file)?;
    let mut labels = Labels::new();
    labels.load("program", &contents)?;
    let mut debuggee = Debuggee::new(Board::load(&contents, args.schedule)?, labels);

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, args.port))?;
    println!("listening on {}", listener.local_addr()?);
    let connection = debuggee.agent.wrap(Socket::from(listener.accept()?.0));
    let stub = GdbStub::builder(connection).packet_buffer_size(PACKET_BYTES).build()?;
    match stub.run_blocking::<Debuggee>(&mut debuggee) {
        Err(error) if !error.is_connection_error() => Err(error.into()),
        _ => Ok(()),
    }
}
