//! Loom models of the wake-up and close protocol.
