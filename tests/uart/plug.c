// A loopback plug for QEMU's serial devices, preloaded into QEMU.
//
// QEMU's own loopback mode raises no interrupt when a modem line changes, so
// the guest's driver would count no change and obey no CTS. With a host serial
// port behind it, QEMU does both. A named pipe stands in for that port: it
// returns the data, and this file adds the wires RTS-CTS and DTR-DSR-DCD.

#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_FD 1024

// DTR and RTS of each descriptor. QEMU's global lock orders the accesses.
static int outputs[MAX_FD];

static int is_plug(int fd) {
  struct stat file;
  return fd < MAX_FD && fstat(fd, &file) == 0 && S_ISFIFO(file.st_mode);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  int *lines = va_arg(arguments, int *);
  va_end(arguments);

  if (request == TIOCMSET && is_plug(fd)) {
    outputs[fd] = *lines & (TIOCM_DTR | TIOCM_RTS);
    return 0;
  }
  if (request == TIOCMGET && is_plug(fd)) {
    *lines = outputs[fd];
    if (outputs[fd] & TIOCM_RTS) *lines |= TIOCM_CTS;
    if (outputs[fd] & TIOCM_DTR) *lines |= TIOCM_DSR | TIOCM_CAR;
    return 0;
  }
  return syscall(SYS_ioctl, fd, request, lines);
}
