//! A device on pseudo-terminals. It prints their paths, and runs until killed.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

const LINE: &[u8; 40] = b"$GPZDA,120000.00,01,01,2020,00,00,00*00\n";
/// 300 kB/s for 2 s, in pieces of a millisecond.
const FLOOD_PIECE: [u8; 300] = [b'x'; 300];
const FLOOD_PIECES: u32 = 2000;

pub fn run(mode: &str, ports: usize) -> io::Result<()> {
    let mut masters = Vec::new();
    // Held open, so that a master sees no hang-up before the subject comes.
    let mut slaves = Vec::new();
    let mut paths = Vec::new();
    for _ in 0..ports {
        let (master, slave) = open_raw_pair()?;
        let path = fs::read_link(format!("/proc/self/fd/{}", slave.as_raw_fd()))?;
        paths.push(path.display().to_string());
        masters.push(master);
        slaves.push(slave);
    }
    println!("{}", paths.join(" "));

    thread::scope(|scope| {
        let play = |master| scope.spawn(move || play(mode, master));
        let players: Vec<_> = masters.iter().map(play).collect();
        players.into_iter().try_for_each(|p| p.join().unwrap())
    })
}

/// Each mode begins at the subject's first byte.
fn play(mode: &str, mut master: &File) -> io::Result<()> {
    let mut buffer = [0; 4096];
    loop {
        let length = master.read(&mut buffer)?;
        match mode {
            "lines" => every_millisecond(u32::MAX, || master.write_all(LINE))?,
            "flood" => flood(master)?,
            _ => master.write_all(&buffer[..length])?,
        }
    }
}

/// Never waits for room, as a UART never does.
fn flood(mut master: &File) -> io::Result<()> {
    // SAFETY: `master` is open, and F_SETFL takes an integer.
    let set_flags = |flags: i32| unsafe { libc::fcntl(master.as_raw_fd(), libc::F_SETFL, flags) };
    set_flags(libc::O_NONBLOCK);
    every_millisecond(FLOOD_PIECES, || match master.write(&FLOOD_PIECE) {
        Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
        _ => Ok(()),
    })?;
    set_flags(0);
    Ok(())
}

fn every_millisecond(times: u32, mut act: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    let start = Instant::now();
    (0..times).try_for_each(|tick| {
        thread::sleep((Duration::from_millis(1) * tick).saturating_sub(start.elapsed()));
        act()
    })
}

fn open_raw_pair() -> io::Result<(File, File)> {
    let (mut master, mut slave) = (0, 0);
    // SAFETY: termios is plain data, every pointer is valid or may be null, and
    // on success both descriptors are new and ours alone.
    unsafe {
        let mut raw: libc::termios = mem::zeroed();
        libc::cfmakeraw(&mut raw);
        raw.c_cflag |= libc::CREAD;
        if libc::openpty(&mut master, &mut slave, ptr::null_mut(), &raw, ptr::null()) != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok((File::from_raw_fd(master), File::from_raw_fd(slave)))
    }
}
