//! A light HLA run-time infrastructure over QUIC, and its client.
