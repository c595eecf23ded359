# A scale that speaks MT-SICS, Mettler Toledo's command set.
# It is written from the reference manual, and has met no hardware.
baudwireDevice: 1
name: MT-SICS scale
serial: { baudRate: 9600 }
framing: { type: lines }
messages:
  # The reply is "S S     100.00 g". Its status is S (stable), D (moving),
  # I (busy), + (overload) or - (underload), and the last three have no weight.
  - ask: { text: "SI\r\n" }
    when: { text: "S " }
    values:
      status: { field: 2, type: text }
      weight: { field: 3 }
      weightUnit: { field: 4, type: text }
