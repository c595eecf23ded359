//! Failures, each of which fits in a negative `i32`. `src/serial/_failure.ts`
//! puts them into words, and lists the enums in the same order.

use std::io;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Anything else; the system's code says what.
    Io = 1,
    NotFound,
    PermissionDenied,
    Busy,
    /// The path exists, and is not a serial device.
    NotSerial,
    Directory,
    /// The path is a serial device's, with no hardware behind it.
    #[cfg_attr(windows, allow(dead_code))]
    NoHardware,
    Disconnected,
    /// Comes with a [`Feature`].
    Unsupported,
    /// The handle is stale.
    Closed,
    InvalidArgument,
    Panic,
}

/// What a driver or a system may lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    BaudRate = 1,
    DataBits,
    StopBits,
    Parity,
    FlowControl,
    /// The driver refused the settings, and did not say which.
    Settings,
    OutputSignals,
    InputSignals,
    Break,
    #[cfg_attr(windows, allow(dead_code))]
    LineErrors,
    Rs485,
    /// `exclusive: false`.
    #[cfg_attr(unix, allow(dead_code))]
    Sharing,
    /// `hangUpOnClose: false`.
    #[cfg_attr(unix, allow(dead_code))]
    KeepingDtr,
    #[cfg_attr(unix, allow(dead_code))]
    VirtualPorts,
    /// Measuring, draining or discarding what the driver holds.
    #[cfg_attr(windows, allow(dead_code))]
    Queues,
    /// Setting RTS while the driver drives it.
    DrivenRts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: Kind,
    feature: Option<Feature>,
    /// `errno` or `GetLastError()`; 0 for none.
    os_code: u16,
}

impl Error {
    /// A failure of `kind` that the system reported as `cause`.
    pub fn os(kind: Kind, cause: &io::Error) -> Self {
        Self::from(kind).with_cause(cause)
    }

    /// Adds the system's code.
    pub fn with_cause(self, cause: &io::Error) -> Self {
        let code = cause.raw_os_error().and_then(|code| code.try_into().ok());
        Self {
            os_code: code.unwrap_or(0),
            ..self
        }
    }

    /// Negated: the kind in bits 0-4, the feature in 5-9, the system's code above.
    pub fn code(self) -> i32 {
        let feature = self.feature.map_or(0, |feature| feature as i32);
        -(self.kind as i32 | feature << 5 | i32::from(self.os_code) << 10)
    }
}

impl From<Kind> for Error {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            feature: None,
            os_code: 0,
        }
    }
}

impl From<Feature> for Error {
    fn from(feature: Feature) -> Self {
        Self {
            feature: Some(feature),
            ..Kind::Unsupported.into()
        }
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::os(Kind::Io, &cause)
    }
}
