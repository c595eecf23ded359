//! `plain far MODE [PORTS]` plays a device; `plain MEASURE PATH` is a subject.

mod far_end;
mod subject;

use std::io;

fn main() -> io::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match &args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["far", mode, ports] => far_end::run(mode, ports.parse().map_err(io::Error::other)?),
        [measure, path] => subject::run(measure, path),
        _ => Err(io::Error::other("use: far MODE PORTS, or MEASURE PATH")),
    }
}
