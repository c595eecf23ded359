// Preloaded, it gives a pseudo-terminal the modem lines of a loopback plug:
// DTR drives DSR, and RTS drives CTS.
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <stdarg.h>
#include <unistd.h>

static int lines = TIOCM_DTR | TIOCM_RTS;

int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  int *value = va_arg(arguments, int *);
  va_end(arguments);
  if (request == TIOCMSET) {
    lines = *value & (TIOCM_DTR | TIOCM_RTS);
  } else if (request == TIOCMGET) {
    *value = lines | (lines & TIOCM_DTR ? TIOCM_DSR : 0) |
             (lines & TIOCM_RTS ? TIOCM_CTS : 0);
  } else {
    return syscall(SYS_ioctl, fd, request, value);
  }
  return 0;
}
