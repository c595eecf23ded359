"""Encodes and decodes with independent libraries, for formats_test.ts.

Runs the function that the command line names, on one line of JSON arguments.
"""

import io
import json
import sys


def gnss_write(messages):
    from pynmeagps import GET, NMEAMessage
    from pyrtcm import RTCMMessage
    from pyubx2 import UBXMessage

    def write(kind, message):
        if kind == "nmea":
            address = message["address"]
            return NMEAMessage(address[:2], address[2:], GET, payload=message["fields"])
        if kind == "rtcm3":
            return RTCMMessage(payload=message["payload"])
        ids = bytes([message["classId"]]), bytes([message["messageId"]])
        return UBXMessage(*ids, GET, payload=message["payload"])

    return b"".join(write(**tagged).serialize() for tagged in messages)


def gnss_read(wire):
    from pynmeagps import NMEAMessage
    from pyrtcm import RTCMMessage
    from pyubx2 import ERR_RAISE, VALCKSUM, UBXReader

    def read(parsed):
        if isinstance(parsed, NMEAMessage):
            return "nmea", {
                "address": parsed.talker + parsed.msgID,
                "fields": parsed.payload,
            }
        if isinstance(parsed, RTCMMessage):
            return "rtcm3", {"type": int(parsed.identity), "payload": parsed.payload}
        ids = {"classId": parsed.msg_cls[0], "messageId": parsed.msg_id[0]}
        return "ubx", {**ids, "payload": parsed.payload}

    reader = UBXReader(io.BytesIO(wire), validate=VALCKSUM, quitonerror=ERR_RAISE)
    return [dict(zip(("kind", "message"), read(parsed))) for _, parsed in reader]


def mavlink_link(key):
    from pymavlink.dialects.v20 import ardupilotmega

    link = ardupilotmega.MAVLink(io.BytesIO(), srcSystem=7, srcComponent=9)
    link.signing.secret_key = key
    link.signing.sign_outgoing = key is not None
    link.signing.timestamp = 1
    return link


def mavlink_crc_extra():
    from pymavlink.dialects.v20 import ardupilotmega

    return {id: type.crc_extra for id, type in ardupilotmega.mavlink_map.items()}


def mavlink_write(texts, version, key):
    """One STATUSTEXT for each text; most of its payload is trailing zeros."""
    link = mavlink_link(key)
    for text in texts:
        link.statustext_send(6, text.encode(), force_mavlink1=version == 1)
    return link.file.getvalue()


def mavlink_read(wire, key):
    packets = mavlink_link(key).parse_buffer(wire)
    return [[packet.get_seq(), packet.text, packet.get_signed()] for packet in packets]


def slip_write(messages):
    from sliplib import Driver

    return b"".join(map(Driver().send, messages))


def slip_read(wire):
    from sliplib import Driver

    driver = Driver()
    driver.receive(wire)
    return list(iter(lambda: driver.get(block=False), None))


def cobs_write(messages):
    from cobs import cobs

    return b"".join(cobs.encode(message) + b"\0" for message in messages)


def cobs_read(wire):
    from cobs import cobs

    return [cobs.decode(frame) for frame in wire.split(b"\0")[:-1]]


def checksums_named(names, inputs):
    from crccheck import checksum, crc

    types = [getattr(crc, name, None) or getattr(checksum, name) for name in names]
    return [[type.calc(data) for data in inputs] for type in types]


def crc_catalogue(inputs):
    """Every CRC that `crc` can describe, with its value for each input."""
    from crccheck.crc import ALLCRCCLASSES

    return [
        {
            "name": type.__name__,
            "width": type.width(),
            "polynomial": type.poly(),
            "init": type.initvalue(),
            "reflected": type.reflect_input(),
            "xorOut": type.xor_output(),
            "values": [type.calc(data) for data in inputs],
        }
        for type in ALLCRCCLASSES
        if type.width() in (8, 16, 24, 32)
        and type.reflect_input() == type.reflect_output()
    ]


arguments = json.loads(
    input(), object_hook=lambda o: bytes.fromhex(o["hex"]) if "hex" in o else o
)
print(
    json.dumps(
        globals()[sys.argv[1]](*arguments), default=lambda data: {"hex": data.hex()}
    )
)
