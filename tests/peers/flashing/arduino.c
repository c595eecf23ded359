// An Arduino Uno on simavr, with its UART on standard input and output. The
// argument is the boot loader, as a binary file.
#include <poll.h>
#include <stdio.h>
#include <unistd.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#define BOOT_LOADER 0x7e00

static int has_room = 1;

static void send_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  char byte = value;
  while (write(1, &byte, 1) != 1) usleep(1000);
}

static void set_room(avr_irq_t *irq, uint32_t value, void *room) {
  has_room = room != NULL;
}

int main(int count, char **arguments) {
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr->log = 0;
  avr->frequency = 16000000;
  fread(avr->flash + BOOT_LOADER, 1, 512, fopen(arguments[1], "rb"));
  avr->pc = avr->reset_pc = BOOT_LOADER;
  avr->codeend = avr->flashend;
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, send_byte, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XON, set_room, avr);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, set_room, NULL);
  // The reset button was pressed, so the boot loader waits for a flasher.
  avr_regbit_set(avr, avr->reset_flags.extrf);
  struct pollfd input = {.fd = 0, .events = POLLIN};
  // The board's time begins with the first byte. After that it runs at a tenth
  // of its speed when idle, so that a loaded machine trips no watchdog.
  poll(&input, 1, -1);
  for (;;) {
    unsigned char byte;
    // The first half second blinks the LED, with the UART not yet read.
    int is_ready = avr->cycle > avr->frequency / 2;
    if (is_ready && has_room && poll(&input, 1, 1) == 1) {
      if (read(0, &byte, 1) != 1) return 0;
      avr_raise_irq(uart + UART_IRQ_INPUT, byte);
    }
    for (int i = 0; i < 1500; i++) avr_run(avr);
  }
}
