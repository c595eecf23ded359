/** The names that the standard gives to its messages. */

/** From type 1071 on, each system has ten numbers, of which seven are used. */
const MSM_SYSTEMS = "GPS GLONASS Galileo SBAS QZSS BeiDou NavIC".split(" ");
const RTCM3_NAMES: Record<number, string> = {
  1001: "GPS L1 observations",
  1002: "GPS extended L1 observations",
  1003: "GPS L1/L2 observations",
  1004: "GPS extended L1/L2 observations",
  1005: "station position",
  1006: "station position and height",
  1007: "antenna",
  1008: "antenna and serial number",
  1009: "GLONASS L1 observations",
  1010: "GLONASS extended L1 observations",
  1011: "GLONASS L1/L2 observations",
  1012: "GLONASS extended L1/L2 observations",
  1013: "system parameters",
  1019: "GPS ephemeris",
  1020: "GLONASS ephemeris",
  1029: "text",
  1032: "physical station position",
  1033: "receiver and antenna",
  1041: "NavIC ephemeris",
  1042: "BeiDou ephemeris",
  1044: "QZSS ephemeris",
  1045: "Galileo F/NAV ephemeris",
  1046: "Galileo I/NAV ephemeris",
  1230: "GLONASS code-phase biases",
  4072: "u-blox proprietary",
};

/** Such as "GLONASS MSM7". */
export function rtcm3Name(type: number): string | undefined {
  const system = MSM_SYSTEMS[Math.floor(type / 10) - 107];
  const level = type % 10;
  return system && level >= 1 && level <= 7
    ? `${system} MSM${level}`
    : RTCM3_NAMES[type];
}
