//! The floor: blocking reads and writes, with no library and no runtime.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::time::Instant;

const WARM_UP: usize = 5000;
const TRIPS: usize = 5000;
const LINES: usize = 2000;

pub fn run(measure: &str, path: &str) -> io::Result<()> {
    let port = File::options()
        .read(true)
        .write(true)
        .custom_flags(libc::O_NOCTTY)
        .open(path)?;
    let result = match measure {
        "roundTrip" => round_trip(&port)?,
        "lineCpu" => line_cpu(&port)?,
        _ => return Err(io::Error::other("no such measure")),
    };
    println!("{result}");
    Ok(())
}

fn round_trip(mut port: &File) -> io::Result<f64> {
    let mut times = Vec::new();
    for _ in 0..WARM_UP + TRIPS {
        let start = Instant::now();
        port.write_all(b"x")?;
        port.read_exact(&mut [0])?;
        times.push(start.elapsed());
    }
    times[WARM_UP..].sort();
    Ok(times[WARM_UP + TRIPS / 2].as_secs_f64() * 1e6)
}

fn line_cpu(mut port: &File) -> io::Result<f64> {
    port.write_all(b"x")?;
    let start = cpu_microseconds();
    for line in BufReader::new(port).lines().take(LINES) {
        line?;
    }
    Ok((cpu_microseconds() - start) / LINES as f64)
}

fn cpu_microseconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `time` is valid for the write.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3
}
