"""A pymodbus RTU client: calls each public function, and prints what it got."""

import json
import sys

from pymodbus.client import ModbusSerialClient
from pymodbus.pdu import FileRecord

with ModbusSerialClient(sys.argv[1], baudrate=115200, timeout=60, retries=0) as client:
    client.write_register(9, 1, device_id=0, no_response_expected=True)
    results = [
        client.read_coils(0, count=3).bits[:3],
        client.read_discrete_inputs(0, count=2).bits[:2],
        client.read_holding_registers(0, count=2).registers,
        client.read_input_registers(0, count=1).registers,
        client.write_coil(1, True).bits,
        client.write_register(1, 7).registers,
        client.read_exception_status().status,
        client.diag_query_data(b"hi").message.decode(),
        client.diag_read_bus_message_count().message,
        client.diag_get_comm_event_counter().count,
        client.diag_get_comm_event_log().events,
        client.write_coils(0, [True] * 9).count,
        client.write_registers(0, [1, 2]).count,
        client.report_device_id().identifier.decode(),
        client.read_file_record([FileRecord(4, 1, record_length=2)])
        .records[0]
        .record_data.decode(),
        client.write_file_record([FileRecord(4, 7, b"ok")]).records[0].record_number,
        client.mask_write_register(address=4, and_mask=0xF2, or_mask=0x25).or_mask,
        client.readwrite_registers(
            read_count=1, write_address=2, values=[255]
        ).registers,
        client.read_fifo_queue(address=5).values,
        client.read_device_information().information[0].decode(),
        client.read_holding_registers(0xFFFF).exception_code,
    ]
print(json.dumps(results))
