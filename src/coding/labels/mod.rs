//! Label tables to bytes and back.
