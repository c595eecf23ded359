//! A time limit for the terminal calls on Linux that only a signal can end.

use libc::c_int;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::time::Duration;

/// Interrupts the system calls of the thread that made it, until it is dropped.
/// It repeats, since a signal that comes before a call has no effect on it.
pub struct Interrupter {
    /// The kernel's id. The C library's timers would need librt.
    timer: c_int,
}

impl Interrupter {
    /// `period` is under a second. `None` if no signal or timer is available.
    pub fn every(period: Duration) -> Option<Self> {
        let signal = harmless_signal()?;
        let mut timer: c_int = 0;
        // SAFETY: zeros are valid for these structures, and every pointer is null
        // or to a local of the type that the call takes.
        unsafe {
            let mut signals: libc::sigset_t = std::mem::zeroed();
            libc::sigaddset(&mut signals, signal);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, null_mut());

            let mut event: libc::sigevent = std::mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = signal;
            event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as c_int;
            let clock = libc::CLOCK_MONOTONIC;
            if libc::syscall(libc::SYS_timer_create, clock, &event, &mut timer) != 0 {
                return None;
            }
            let mut times: libc::itimerspec = std::mem::zeroed();
            times.it_value.tv_nsec = period.subsec_nanos() as _;
            times.it_interval = times.it_value;
            let old = null_mut::<libc::itimerspec>();
            let is_set = libc::syscall(libc::SYS_timer_settime, timer, 0, &times, old) == 0;
            Some(Self { timer }).filter(|_| is_set)
        }
    }
}

impl Drop for Interrupter {
    fn drop(&mut self) {
        // SAFETY: it takes no pointers.
        unsafe { libc::syscall(libc::SYS_timer_delete, self.timer) };
    }
}

/// A real-time signal that nobody used, and that from now on does nothing.
fn harmless_signal() -> Option<c_int> {
    extern "C" fn do_nothing(_signal: c_int) {}
    static SIGNAL: OnceLock<Option<c_int>> = OnceLock::new();
    // SAFETY: zeros are a valid `sigaction`, every pointer is null or to a
    // local, and the handler's code is never unloaded.
    let adopt = |&signal: &c_int| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let is_free = libc::sigaction(signal, null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL;
        action.sa_sigaction = do_nothing as extern "C" fn(c_int) as usize;
        // Above all, no SA_RESTART.
        action.sa_flags = 0;
        is_free && libc::sigaction(signal, &action, null_mut()) == 0
    };
    // Programs tend to take them from either end, so begin in the middle.
    *SIGNAL.get_or_init(|| (libc::SIGRTMIN() + 12..libc::SIGRTMAX()).find(adopt))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{ErrorKind, Read};
    use std::os::unix::net::UnixStream;

    #[test]
    fn ends_a_call_that_would_block_for_ever() {
        let (mut silent, _other_end) = UnixStream::pair().unwrap();
        let _limit = Interrupter::every(Duration::from_millis(1)).unwrap();
        let error = silent.read(&mut [0]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    }
}
