//! After the launch: who has harvested what, paying those who have not, and watching for theft.

mod issued;
mod push;
mod tally;
mod watch;

pub use issued::Issued;
pub use push::{Push, Pushed, Unpaid};
pub use tally::{Format, Row, State, Tally, Totals};
pub use watch::{Alarm, Cause, Excess, Look, Watch};
