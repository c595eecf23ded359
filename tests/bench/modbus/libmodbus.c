/* libmodbus on loopback. Without arguments it is the server, and prints its
 * port. With a port it is a client, and prints its requests a second. */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { REGISTERS = 10, WARM_UP = 20000, REQUESTS = 20000 };

static int serve(void) {
  modbus_t *bus = modbus_new_tcp("127.0.0.1", 0);
  modbus_mapping_t *tables = modbus_mapping_new(0, 0, REGISTERS, 0);
  for (int n = 0; n < REGISTERS; n++) tables->tab_registers[n] = n;
  int listener = modbus_tcp_listen(bus, 1);
  struct sockaddr_in address;
  socklen_t size = sizeof address;
  if (getsockname(listener, (struct sockaddr *)&address, &size)) return 1;
  printf("%d\n", ntohs(address.sin_port));
  fflush(stdout);
  while (modbus_tcp_accept(bus, &listener) >= 0) {
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    for (int length; (length = modbus_receive(bus, request)) > 0;) {
      modbus_reply(bus, request, length, tables);
    }
    modbus_close(bus);
  }
  return 1;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static int measure(int port) {
  modbus_t *bus = modbus_new_tcp("127.0.0.1", port);
  if (modbus_connect(bus)) return 1;
  double start = 0;
  for (int n = 0; n < WARM_UP + REQUESTS; n++) {
    uint16_t values[REGISTERS];
    if (n == WARM_UP) start = seconds();
    if (modbus_read_registers(bus, 0, REGISTERS, values) != REGISTERS) return 1;
    if (values[9] != 9) return 1;
  }
  printf("%f\n", REQUESTS / (seconds() - start));
  return 0;
}

int main(int count, char **arguments) {
  return count > 1 ? measure(atoi(arguments[1])) : serve();
}
