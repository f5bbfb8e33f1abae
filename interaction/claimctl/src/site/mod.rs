//! The claim page as a folder of static files.
