/* libmodbus at both ends of a bad line, for rows.ts.
 *   unit FLIP CUT LOST LATE DEAF ECHO: a unit on a new pseudo-terminal, at the
 *     pace of 19200 baud. Prints the path. Holding register N holds N.
 *   client PATH SECONDS: prints how many readings were right, and how many wrong. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <modbus/modbus.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { REGISTERS = 1002, REQUEST = 8, TIMEOUT_US = 200000, CHARACTER_US = 521 };

static int line, heard[2], echo;

/* The adapter, which echoes even while the unit is busy. */
static void *pass_requests(void *unused) {
  uint8_t bytes[REQUEST];
  for (ssize_t length; (length = read(line, bytes, REQUEST)) > 0;) {
    usleep(length * CHARACTER_US);
    if (echo && write(line, bytes, length) < 0) break;
    if (write(heard[1], bytes, length) < 0) break;
  }
  return NULL;
}

static int serve(char **faults) {
  double flip = atof(faults[0]), cut = atof(faults[1]), lost = atof(faults[2]);
  double late = atof(faults[3]);
  int deaf = atoi(faults[4]), replies[2];
  echo = atoi(faults[5]);

  line = posix_openpt(O_RDWR | O_NOCTTY);
  if (line < 0 || grantpt(line) || unlockpt(line) || pipe(replies)) return 1;
  struct termios raw;
  tcgetattr(line, &raw);
  cfmakeraw(&raw);
  tcsetattr(line, TCSANOW, &raw);
  puts(ptsname(line));
  fflush(stdout);

  /* libmodbus writes its replies to a pipe, and the line takes them from there. */
  modbus_t *unit = modbus_new_rtu(ptsname(line), 19200, 'N', 8, 1);
  modbus_set_slave(unit, 1);
  modbus_set_socket(unit, replies[1]);
  modbus_mapping_t *tables = modbus_mapping_new(0, 0, REGISTERS, 0);
  for (int n = 0; n < REGISTERS; n++) tables->tab_registers[n] = n;

  pthread_t adapter;
  if (pipe(heard) || pthread_create(&adapter, NULL, pass_requests, NULL)) return 1;

  uint8_t request[REQUEST], reply[MODBUS_RTU_MAX_ADU_LENGTH];
  srand48(1);
  while (read(heard[0], request, REQUEST) == REQUEST) {
    double fate = drand48(), size = drand48();
    if ((fate -= lost) < 0) continue;
    modbus_reply(unit, request, REQUEST, tables);
    ssize_t length = read(replies[0], reply, sizeof reply);
    int delay = (3.5 + length) * CHARACTER_US;
    if ((fate -= flip) < 0) {
      int bit = size * 8 * length;
      reply[bit / 8] ^= 1 << bit % 8;
    } else if ((fate -= cut) < 0) length = 1 + size * (length - 1);
    else if (fate < late) delay = (1.2 + 2.8 * size) * TIMEOUT_US;
    usleep(delay);
    if (deaf) {
      fcntl(heard[0], F_SETFL, O_NONBLOCK);
      while (read(heard[0], request, REQUEST) > 0);
      fcntl(heard[0], F_SETFL, 0);
    }
    if (write(line, reply, length) < 0) break;
  }
  return 0;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static int poll_unit(const char *path, double duration) {
  modbus_t *bus = modbus_new_rtu(path, 19200, 'N', 8, 1);
  modbus_set_response_timeout(bus, 0, TIMEOUT_US);
  if (modbus_set_slave(bus, 1) || modbus_connect(bus)) return 1;
  int right = 0, wrong = 0;
  double end = seconds() + duration;
  for (int address = 0; seconds() < end; address = (address + 1) % 1000) {
    uint16_t values[2];
    if (modbus_read_registers(bus, address, 2, values) != 2) continue;
    if (values[0] == address && values[1] == address + 1) right++;
    else wrong++;
  }
  printf("%d %d\n", right, wrong);
  return 0;
}

int main(int count, char **arguments) {
  if (count == 8 && !strcmp(arguments[1], "unit")) return serve(arguments + 2);
  return count == 4 ? poll_unit(arguments[2], atof(arguments[3])) : 2;
}
