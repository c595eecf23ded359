"""Reads and writes values with independent libraries, for values_test.ts.

Runs the function that the command line names, on one line of JSON arguments.
Each reader gives what our parser should give, by our names and in our units.
"""

import datetime
import json
import random
import re
import struct
import sys

UTC = datetime.timezone.utc
KNOT = 1852 / 3600
chance = random.Random(1)


def present(values):
    return {name: value for name, value in values.items() if value is not None}


def number(value, scale=1):
    return None if value in (None, "") else float(value) * scale


def nmea_values(s):
    kind = s.sentence_type
    values = {"type": kind, "talker": s.talker}
    if kind in ("GGA", "RMC", "GLL"):
        values["latitude"] = s.latitude if s.lat else None
        values["longitude"] = s.longitude if s.lon else None
    if kind in ("GGA", "RMC", "GLL", "ZDA") and (time := s.timestamp):
        minutes = time.hour * 60 + time.minute
        values["timeOfDay"] = minutes * 60 + time.second + time.microsecond / 1e6
    if kind in ("RMC", "GLL"):
        values["valid"] = s.status == "A"
    if kind in ("RMC", "ZDA") and s.timestamp and s.datestamp:
        values["date"] = datetime.datetime.combine(s.datestamp, s.timestamp, UTC)
    if kind in ("GLL", "VTG"):
        values["mode"] = s.faa_mode or None

    numbers = {}
    if kind == "GGA":
        numbers = {
            "quality": s.gps_qual,
            "satellitesUsed": s.num_sats,
            "hdop": s.horizontal_dil,
            "altitude": s.altitude,
            "geoidSeparation": s.geo_sep,
            "correctionAge": s.age_gps_data,
            "stationId": s.ref_station_id,
        }
    elif kind == "RMC":
        sign = -1 if s.mag_var_dir == "W" else 1
        values["mode"] = s.mode_indicator or None
        values["navigationStatus"] = s.nav_status or None
        numbers = {
            "speed": number(s.spd_over_grnd, KNOT),
            "course": s.true_course,
            "magneticVariation": number(s.mag_variation, sign),
        }
    elif kind == "VTG":
        numbers = {
            "speed": number(s.spd_over_grnd_kts, KNOT),
            "course": s.true_track,
            "magneticCourse": s.mag_track,
        }
    elif kind == "GSA":
        ids = [getattr(s, f"sv_id{i:02}") for i in range(1, 13)]
        values["satelliteIds"] = [int(i) for i in ids if i]
        values["automatic"] = s.mode == "A"
        numbers = {"fix": s.mode_fix_type, "pdop": s.pdop, "hdop": s.hdop}
        numbers |= {"vdop": s.vdop, "systemId": "".join(s.data[17:])}
    elif kind == "GSV":
        names = {"id": "sv_prn_num", "elevation": "elevation_deg"}
        names |= {"azimuth": "azimuth", "snr": "snr"}
        # pynmea2 takes NMEA 4.10's signal id for one more satellite.
        count, has_signal = (len(s.data) - 1) // 4, len(s.data) % 4 == 0
        values["signalId"] = int(s.data[-1], 16) if has_signal else None
        satellites = [
            present({k: number(getattr(s, f"{v}_{i + 1}")) for k, v in names.items()})
            for i in range(count)
        ]
        values["satellites"] = [one for one in satellites if "id" in one]
        numbers = {
            "sentenceCount": s.num_messages,
            "sentenceNumber": s.msg_num,
            "satellitesInView": s.num_sv_in_view,
        }
    elif kind == "ZDA":
        numbers = {"zoneHours": s.local_zone, "zoneMinutes": s.local_zone_minutes}
    elif kind == "HDT":
        numbers = {"heading": s.heading}
    elif kind != "GLL":
        return None
    return present(values | {name: number(v) for name, v in numbers.items()})


def nmea_read(frames):
    import pynmea2

    return [nmea_values(pynmea2.parse(frame.decode())) for frame in frames]


def nmea_write(count):
    """Sentences from all over the world. pynmeagps formats their numbers."""
    from pynmeagps import GET, NMEAMessage

    wire = b""
    for _ in range(count):
        moment = datetime.datetime.fromtimestamp(chance.randrange(3 * 10**9), UTC)
        place = {"lat": chance.uniform(-90, 90), "lon": chance.uniform(-180, 180)}
        place["time"] = moment.time().replace(microsecond=250_000)
        angle = round(chance.uniform(0, 359), 2)
        day = {"day": moment.day, "month": moment.month, "year": moment.year}
        motion = {"spd": angle / 4, "cog": angle, "mv": 3.5, "mvEW": "W"}
        for kind, fields in {
            "GGA": {**place, "alt": angle - 99, "altUnit": "M", "diffAge": 2},
            "RMC": {**place, **motion, "date": moment.date(), "status": "A"},
            "GLL": {**place, "status": chance.choice("AV"), "posMode": "D"},
            "VTG": {"cogt": angle, "cogtUnit": "T", "cogm": 1.5, "sogn": 12.5},
            "ZDA": {"time": place["time"], **day, "ltzh": "-03", "ltzn": "30"},
            "HDT": {"headingT": angle, "headingTu": "T"},
        }.items():
            wire += NMEAMessage("GN", kind, GET, **fields).serialize()
    return wire


def pvt_values(m):
    thousandths = {
        "timeOfWeek": m.iTOW,
        "horizontalAccuracy": m.hAcc,
        "verticalAccuracy": m.vAcc,
        "velocityNorth": m.velN,
        "velocityEast": m.velE,
        "velocityDown": m.velD,
        "speed": m.gSpeed,
        "speedAccuracy": m.sAcc,
    }
    values = {
        "fix": m.fixType,
        "valid": bool(m.gnssFixOk),
        "differential": bool(m.diffSoln),
        "rtk": m.carrSoln,
        "satellitesUsed": m.numSV,
        "timeAccuracy": m.tAcc / 1e9,
        "course": m.headMot,
        "courseAccuracy": m.headAcc,
        "pdop": m.pDOP,
        "heading": m.headVeh if m.headVehValid else None,
        "magneticVariation": m.magDec if m.validMag else None,
    }
    if not m.invalidLlh:
        values |= {"latitude": m.lat, "longitude": m.lon}
        thousandths |= {"altitude": m.hMSL, "ellipsoidHeight": m.height}
    if m.validDate and m.validTime:
        clock = m.year, m.month, m.day, m.hour, m.min, m.second
        fraction = datetime.timedelta(milliseconds=round(m.nano / 1e6))
        values["date"] = datetime.datetime(*clock, tzinfo=UTC) + fraction
    return present(values | {name: v / 1000 for name, v in thousandths.items()})


def older_values(m):
    """The messages that a u-blox 6 sends in place of NAV-PVT."""
    if m.identity == "NAV-POSLLH":
        mm = {"altitude": m.hMSL, "ellipsoidHeight": m.height}
        mm |= {"horizontalAccuracy": m.hAcc, "verticalAccuracy": m.vAcc}
        place = {"latitude": m.lat, "longitude": m.lon}
        return place | {name: v / 1000 for name, v in mm.items()}
    if m.identity == "NAV-SOL":
        flags = {"valid": bool(m.gpsfixOK), "differential": bool(m.diffSoln)}
        return flags | {"fix": m.gpsFix, "satellitesUsed": m.numSV, "pdop": m.pDOP}
    if m.identity == "NAV-VELNED":
        cm = {"velocityNorth": m.velN, "velocityEast": m.velE, "velocityDown": m.velD}
        cm |= {"speed": m.gSpeed, "speedAccuracy": m.sAcc}
        angles = {"course": m.heading, "courseAccuracy": m.cAcc}
        return angles | {name: v / 100 for name, v in cm.items()}
    values = {"timeAccuracy": m.tAcc / 1e9}
    if m.validUTC:
        clock = m.year, m.month, m.day, m.hour, m.min, m.sec
        fraction = datetime.timedelta(milliseconds=round(m.nano / 1e6))
        values["date"] = datetime.datetime(*clock, tzinfo=UTC) + fraction
    return values


def satellite_values(m, index):
    from pyubx2 import GNSSLIST

    def get(name):
        return getattr(m, f"{name}_{index:02}")

    values = {"id": get("svId"), "snr": get("cno"), "used": bool(get("svUsed"))}
    if abs(get("elev")) <= 90:
        values |= {"elevation": get("elev"), "azimuth": get("azim")}
    return values | {"system": GNSSLIST[get("gnssId")].replace("NAVIC", "NavIC")}


def ubx_values(m):
    def text(field):
        return field.rstrip(b"\0").decode()

    if m.identity == "NAV-PVT":
        values = pvt_values(m)
    elif m.identity in ("NAV-POSLLH", "NAV-SOL", "NAV-VELNED", "NAV-TIMEUTC"):
        values = {"timeOfWeek": m.iTOW / 1000} | older_values(m)
    elif m.identity == "NAV-SAT":
        satellites = [satellite_values(m, i + 1) for i in range(m.numSvs)]
        values = {"timeOfWeek": m.iTOW / 1000, "satellites": satellites}
    elif m.identity in ("ACK-ACK", "ACK-NAK"):
        values = {"classId": m.clsID, "messageId": m.msgID}
    elif m.identity == "MON-VER":
        values = {"software": text(m.swVersion), "hardware": text(m.hwVersion)}
        values["extensions"] = [
            text(v) for name, v in vars(m).items() if name.startswith("extension")
        ]
    else:
        return None
    return values | {"type": m.identity}


def ubx_read(frames):
    from pyubx2 import UBXReader

    return [ubx_values(UBXReader.parse(frame)) for frame in frames]


def ubx_write(count):
    from pyubx2 import GET, UBXMessage

    messages = []
    for _ in range(count):
        pvt = {"year": 2031, "month": 12, "day": 31, "hour": 23, "second": 59}
        pvt |= {"lat": chance.uniform(-90, 90), "lon": chance.uniform(-180, 180)}
        pvt |= {"headMot": 359.5, "headVeh": 12.25, "magDec": -3.5, "pDOP": 1.25}
        for name in ["validDate", "validTime", "validMag", "gnssFixOk", "diffSoln"]:
            pvt[name] = chance.randrange(2)
        for name in ["headVehValid", "invalidLlh", "carrSoln", "fixType"]:
            pvt[name] = chance.randrange(2)
        for name in ["nano", "hMSL", "height", "velN", "velE", "velD"]:
            pvt[name] = chance.randint(-(10**8), 10**8)
        for name in ["iTOW", "tAcc", "hAcc", "vAcc", "sAcc"]:
            pvt[name] = chance.randrange(2**32)
        sat = {"numSvs": 2, "gnssId_02": chance.randrange(8), "svUsed_02": 1}
        sat |= {"elev_01": -91, "elev_02": -5, "azim_02": 300, "cno_02": 41}
        ack = {"clsID": 6, "msgID": chance.randrange(256)}
        version = [("EXT CORE 1.00", 30), ("00190000", 10), ("P" * 30, 30), ("G", 30)]
        payload = b"".join(text.encode().ljust(size, b"\0") for text, size in version)
        messages += [
            UBXMessage("NAV", "NAV-PVT", GET, **pvt),
            UBXMessage("NAV", "NAV-POSLLH", GET, payload=chance.randbytes(28)),
            UBXMessage("NAV", "NAV-SOL", GET, payload=chance.randbytes(52)),
            UBXMessage("NAV", "NAV-VELNED", GET, payload=chance.randbytes(36)),
            UBXMessage("NAV", "NAV-TIMEUTC", GET, **pvt, validUTC=pvt["validDate"]),
            UBXMessage("NAV", "NAV-SAT", GET, **sat),
            UBXMessage("ACK", chance.choice(["ACK-ACK", "ACK-NAK"]), GET, **ack),
            UBXMessage("MON", "MON-VER", GET, payload=payload),
        ]
    return b"".join(message.serialize() for message in messages)


def ubx_names():
    from pyubx2 import UBX_MSGIDS

    return [[*ids, name] for ids, name in UBX_MSGIDS.items() if len(ids) == 2]


def rtcm3_names():
    from pyrtcm import RTCM_MSGIDS

    return RTCM_MSGIDS


def dsmr_reading(found):
    from dsmr_parser.objects import MBusObject, ProfileGenericObject

    if isinstance(found, ProfileGenericObject):
        # A log. Our value is its last entry.
        return found.values[-1] | {"count": len(found.values)}
    if isinstance(found.value, datetime.datetime):
        return {"date": found.value}
    values = {"value": found.value, "unit": found.unit}
    if isinstance(found, MBusObject):
        values["date"] = found.datetime
        if len(found.values) == 7:
            values["unit"] = found.values[5]["value"]
    return values


def dsmr_read(version, frames):
    from dsmr_parser import parsers, telegram_specifications

    specification = getattr(telegram_specifications, version)
    parser = parsers.TelegramParser(specification)
    telegrams = []
    for frame in frames:
        text = frame.decode()
        parser.parse(text, throw_ex=True)
        telegrams.append(
            {
                line.split("(")[0]: present(
                    dsmr_reading(one["value_parser"].parse(line))
                )
                for one in specification["objects"]
                for line in re.findall(one["obis_reference"], text, re.S | re.M)
            }
        )
    return telegrams


def dsmr_clocks(count):
    """Dutch clock readings, with the nights on which the time changes."""
    from zoneinfo import ZoneInfo

    nights = [datetime.datetime(2024, *day, tzinfo=UTC) for day in [(3, 31), (10, 27)]]
    times = [night.timestamp() + 1800 * i for night in nights for i in range(-2, 6)]
    times += [chance.randrange(10**9, 2 * 10**9) for _ in range(count)]
    zone = ZoneInfo("Europe/Amsterdam")
    moments = [datetime.datetime.fromtimestamp(time, zone) for time in times]
    return [f"{m:%y%m%d%H%M%S}{'S' if m.dst() else 'W'}" for m in moments]


def struct_read(cases):
    """Each value as text, since JSON has neither NaN nor 64-bit integers."""
    return [
        [json.dumps(value) for value in struct.unpack(layout, data)]
        for layout, data in cases
    ]


def to_json(value):
    if isinstance(value, datetime.datetime):
        return value.astimezone(UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
    return {"hex": value.hex()} if isinstance(value, bytes) else float(value)


arguments = json.loads(
    input(), object_hook=lambda o: bytes.fromhex(o["hex"]) if "hex" in o else o
)
print(json.dumps(globals()[sys.argv[1]](*arguments), default=to_json))
