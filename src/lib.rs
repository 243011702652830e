//! Gyre, an optimizing compiler from minilang to x86-64.
