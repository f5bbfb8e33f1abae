//! The kinds of file that hold a list. Each gives records of cells, and judges none of them.

pub mod json;
mod looks;
mod ods;
pub mod text;
pub mod workbook;
mod xls;
mod xlsx;
mod xml;
