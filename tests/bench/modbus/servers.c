/* libmodbus as a peer for rows.ts. Each prints its address.
 *   rtu PATH, tcp: unit 1, whose holding register N holds N
 *   gateway PATH:  passes reads from TCP to the RTU bus at PATH */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

enum { REGISTERS = 100, MAX_CLIENTS = 64 };

int main(int count, char **arguments) {
  uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
  modbus_mapping_t *tables = modbus_mapping_new(0, 0, REGISTERS, 0);
  for (int n = 0; n < REGISTERS; n++) tables->tab_registers[n] = n;
  modbus_t *bus = NULL;
  if (count > 2) {
    bus = modbus_new_rtu(arguments[2], 115200, 'N', 8, 1);
    if (modbus_set_slave(bus, 1) || modbus_connect(bus)) return 1;
  }
  if (!strcmp(arguments[1], "rtu")) {
    puts(arguments[2]);
    fflush(stdout);
    for (int length; (length = modbus_receive(bus, request)) > 0;) {
      modbus_reply(bus, request, length, tables);
    }
    return 1;
  }

  modbus_t *tcp = modbus_new_tcp("127.0.0.1", 0);
  struct pollfd sockets[1 + MAX_CLIENTS] = {{modbus_tcp_listen(tcp, 64), POLLIN}};
  struct sockaddr_in address;
  socklen_t size = sizeof address;
  if (getsockname(sockets[0].fd, (struct sockaddr *)&address, &size)) return 1;
  printf("tcp://127.0.0.1:%d\n", ntohs(address.sin_port));
  fflush(stdout);
  for (int open = 1; poll(sockets, open, -1) > 0;) {
    for (int n = 1; n < open; n++) {
      if (!sockets[n].revents) continue;
      modbus_set_socket(tcp, sockets[n].fd);
      int length = modbus_receive(tcp, request);
      if (length < 0) return 0;
      if (bus && modbus_read_registers(bus, 0, request[11], tables->tab_registers) < 0) return 1;
      modbus_reply(tcp, request, length, tables);
    }
    if (sockets[0].revents && open <= MAX_CLIENTS) {
      sockets[open++] = (struct pollfd){accept(sockets[0].fd, NULL, NULL), POLLIN};
    }
  }
  return 1;
}
