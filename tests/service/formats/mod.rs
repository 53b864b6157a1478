//! The reader: operators' files, files as people save them, and what it refuses.

mod exports;
