//! Linux: which processes have a port, from `/proc`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, Instant};

/// A large server has millions of open files.
const SEARCH_LIMIT: Duration = Duration::from_millis(500);
const MOST: usize = 3;

/// Such as "picocom (process 812)"; empty if none can be seen.
pub fn holders(path: &str) -> String {
    let names = |pids: Vec<u32>| {
        pids.into_iter()
            .filter_map(name)
            .take(MOST)
            .collect::<Vec<_>>()
    };
    // Locks are public, whereas only root sees the files of another user.
    let mut found = names(with_lock(path).unwrap_or_default());
    if found.is_empty() {
        found = names(with_descriptor(path).unwrap_or_default());
    }
    found.join(" and ")
}

fn name(pid: u32) -> Option<String> {
    if pid == std::process::id() {
        return Some("this program".into());
    }
    let command = fs::read(format!("/proc/{pid}/comm")).ok()?;
    // A program chooses its own name, which may end up on a terminal.
    let command = String::from_utf8_lossy(&command).replace(char::is_control, "");
    Some(format!("{command} (process {pid})"))
}

fn with_lock(path: &str) -> Option<Vec<u32>> {
    let node = fs::metadata(path).ok()?;
    let (major, minor) = (libc::major(node.dev()), libc::minor(node.dev()));
    let file = format!("{major:02x}:{minor:02x}:{}", node.ino());
    // A line is like "1: FLOCK  ADVISORY  WRITE 812 00:05:97 0 EOF".
    let owner = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, "FLOCK", _, _, pid, locked, ..] if locked == file => pid.parse().ok(),
        _ => None,
    };
    let locks = fs::read_to_string("/proc/locks").ok()?;
    let mut pids: Vec<u32> = locks.lines().filter_map(owner).collect();
    pids.sort_unstable();
    pids.dedup();
    Some(pids)
}

/// Other processes only: if this one had the port, it would have a lock.
fn with_descriptor(path: &str) -> Option<Vec<u32>> {
    let node = fs::canonicalize(path).ok()?;
    let deadline = Instant::now() + SEARCH_LIMIT;
    let has_it = |pid: &u32| {
        let files = fs::read_dir(format!("/proc/{pid}/fd"))
            .into_iter()
            .flatten()
            .flatten();
        // Reading a link, unlike following it, cannot hang on a network drive.
        files
            .take_while(|_| Instant::now() < deadline)
            .any(|file| fs::read_link(file.path()).is_ok_and(|target| target == node))
    };
    let entries = fs::read_dir("/proc").ok()?.flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    Some(
        pids.filter(|&pid| pid != std::process::id())
            .filter(has_it)
            .collect(),
    )
}
