// Greets, and then reports a crash at the address of a function.
#include <avr/io.h>
#include <stdlib.h>

static void print(const char *text) {
  while (*text) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = *text++;
  }
}

__attribute__((noinline, aligned(256))) void read_sensor(void) { PORTB = 1; }

int main(void) {
  char digits[5];
  UCSR0A = _BV(U2X0);
  UBRR0 = 16;
  UCSR0B = _BV(TXEN0);
  print("hello from the new program\r\nfault at 0x");
  // A pointer to a function counts words.
  print(utoa((unsigned)read_sensor * 2, digits, 16));
  print("\r\nhalted\r\n");
  for (;;) {}
}
