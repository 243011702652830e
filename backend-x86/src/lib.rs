//! Gyre's x86-64 back end and runtime.
