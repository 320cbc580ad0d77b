//! The container and the pipeline between files and archives.
