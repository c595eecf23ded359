/** A place, in degrees. */
export interface Position {
  /** Negative to the south. */
  latitude?: number;
  /** Negative to the west. */
  longitude?: number;
}

/** Movement over the ground. */
export interface Motion {
  /** In metres a second. */
  speed?: number;
  /** In degrees from true north. */
  course?: number;
}

/** A satellite in view. */
export interface Satellite {
  /** As sent. */
  id: number;
  /** In degrees above the horizon. */
  elevation?: number;
  /** In degrees from true north. */
  azimuth?: number;
  /** The signal's strength, in dB-Hz. */
  snr?: number;
  /** UBX only: "GPS", "SBAS", "Galileo", "BeiDou", "IMES", "QZSS", "GLONASS" or "NavIC". */
  system?: string;
  /** UBX only: whether the fix uses it. */
  used?: boolean;
}
