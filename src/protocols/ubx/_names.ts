/** The names that u-blox's manuals give to the messages. */

/** Each class's name, then its common messages as "id:name", all in hex. */
const UBX_CLASSES: Record<number, string> = {
  0x01: "NAV 01:POSECEF 02:POSLLH 03:STATUS 04:DOP 05:ATT 06:SOL 07:PVT " +
    "09:ODO 11:VELECEF 12:VELNED 13:HPPOSECEF 14:HPPOSLLH 17:PVAT 20:TIMEGPS " +
    "21:TIMEUTC 22:CLOCK 23:TIMEGLO 24:TIMEBDS 25:TIMEGAL 26:TIMELS " +
    "27:TIMEQZSS 30:SVINFO 31:DGPS 32:SBAS 34:ORB 35:SAT 36:COV 39:GEOFENCE " +
    "3b:SVIN 3c:RELPOSNED 3d:EELL 42:SLAS 43:SIG 60:AOPSTATUS 61:EOE 62:PL",
  0x02: "RXM 10:RAW 11:SFRB 13:SFRBX 14:MEASX 15:RAWX 20:SVSI 32:RTCM " +
    "33:SPARTN 34:COR 41:PMREQ 59:RLM 61:IMES 72:PMP",
  0x04: "INF 00:ERROR 01:WARNING 02:NOTICE 03:TEST 04:DEBUG",
  0x05: "ACK 00:NAK 01:ACK",
  0x06: "CFG 00:PRT 01:MSG 02:INF 04:RST 06:DAT 08:RATE 09:CFG 11:RXM 13:ANT " +
    "16:SBAS 17:NMEA 1b:USB 23:NAVX5 24:NAV5 31:TP5 3b:PM2 3e:GNSS 71:TMODE3 " +
    "86:PMS 8a:VALSET 8b:VALGET 8c:VALDEL",
  0x09: "UPD 14:SOS",
  0x0a: "MON 02:IO 04:VER 06:MSGPP 07:RXBUF 08:TXBUF 09:HW 0b:HW2 21:RXR " +
    "27:PATCH 28:GNSS 31:SPAN 36:COMMS 37:HW3 38:RF 39:SYS",
  0x0b: "AID 01:INI 02:HUI 30:ALM 31:EPH 33:AOP",
  0x0d: "TIM 01:TP 03:TM2 04:SVIN 06:VRFY 12:TOS",
  0x10: "ESF 02:MEAS 03:RAW 10:STATUS 14:ALG 15:INS",
  0x13: "MGA 80:DBD",
  0x21: "LOG 08:INFO 0b:RETRIEVEPOS 11:BATCH",
  0x27: "SEC 03:UNIQID 09:SIG 10:SIGLOG",
  0x28: "HNR 00:PVT 01:ATT 02:INS",
};

const UBX_NAMES: ReadonlyMap<number, string> = new Map(
  Object.entries(UBX_CLASSES).flatMap(([classId, list]) => {
    const [group, ...messages] = list.split(" ");
    return messages.map((entry) => [
      Number(classId) << 8 | parseInt(entry, 16),
      `${group}-${entry.slice(3)}`,
    ]);
  }),
);

/** Such as "NAV-PVT". */
export function ubxName(
  classId: number,
  messageId: number,
): string | undefined {
  return UBX_NAMES.get(classId << 8 | messageId);
}
