//! The dashboard and HTML reports.
