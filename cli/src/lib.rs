//! A federation service for distributed agent simulations.
