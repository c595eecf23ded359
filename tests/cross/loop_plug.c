// Preloaded into Wine, it gives pseudo-terminals modem lines with a loop-back
// plug on them: DTR to DSR and DCD, RTS to CTS. The lines are kept in the
// terminal's window size, so that each terminal has its own. It also refuses
// one baud rate, since a pseudo-terminal takes them all.

#include <asm/termbits.h>
#include <errno.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REFUSED_RATE 12345

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  int *lines = va_arg(rest, int *);
  va_end(rest);
  if (request == TCSETS2 &&
      ((struct termios2 *)lines)->c_ospeed == REFUSED_RATE) {
    errno = EINVAL;
    return -1;
  }
  if (request != TIOCMGET && request != TIOCMSET) {
    return syscall(SYS_ioctl, fd, request, lines);
  }

  struct winsize size;
  if (syscall(SYS_ioctl, fd, TIOCGWINSZ, &size) < 0) return -1;
  if (request == TIOCMSET) {
    size.ws_xpixel = *lines & (TIOCM_DTR | TIOCM_RTS);
    return syscall(SYS_ioctl, fd, TIOCSWINSZ, &size);
  }
  *lines = size.ws_xpixel;
  if (*lines & TIOCM_DTR) *lines |= TIOCM_DSR | TIOCM_CAR;
  if (*lines & TIOCM_RTS) *lines |= TIOCM_CTS;
  return 0;
}
