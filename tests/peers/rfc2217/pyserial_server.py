"""Serves loop:// to one client with pyserial's PortManager.

Prints its port number. Then answers each line of input with the port's state.
"""

import json
import socket
import sys
import threading
from types import SimpleNamespace

import serial
from serial import rfc2217

port = serial.serial_for_url("loop://")
purges = []
port.reset_input_buffer = lambda: purges.append("input")
port.reset_output_buffer = lambda: purges.append("output")
lock = threading.Lock()


def serve(listener):
    client, _ = listener.accept()

    def write(data):
        with lock:
            client.sendall(data)

    manager = rfc2217.PortManager(port, SimpleNamespace(write=write))

    def echo():
        while True:
            write(b"".join(manager.escape(port.read(port.in_waiting or 1))))

    threading.Thread(target=echo, daemon=True).start()
    while data := client.recv(1024):
        port.write(b"".join(manager.filter(data)))
        manager.check_modem_lines()


with socket.create_server(("127.0.0.1", 0)) as server:
    threading.Thread(target=serve, args=[server], daemon=True).start()
    print(server.getsockname()[1])
    for _ in sys.stdin:
        state = {"break": port.break_condition, "purges": purges}
        print(json.dumps(port.get_settings() | state))
