//! The terminal. Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io;
use std::io::{BufWriter, IsTerminal as _, Write};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

pub use claims_voucher::counted;
use claims_voucher::{Error, Result, invalid, require};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// All bars make way for a question.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Writes results. A reader that has had enough, such as `head`, is no error.
pub fn output(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}

pub fn show_error(error: &Error) {
    tell(format_args!("error: {}", error.full_cause()));
    for hint in error.hints() {
        tell(format_args!("hint: {hint}"));
    }
}

pub fn tell(message: impl Display) {
    writeln!(BufWriter::new(io::stderr().lock()), "{message}").ok();
}

pub fn note(message: impl Display) {
    tell(format_args!("note: {message}"));
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Whether the user says yes.
pub fn ask(question: &str) -> Result<bool> {
    BARS.suspend(|| {
        write!(io::stderr(), "{question} [y/N] ")?;
        let mut answer = String::new();
        if io::stdin().read_line(&mut answer)? == 0 {
            tell("");
        }
        Ok(matches!(&*answer.trim().to_lowercase(), "y" | "yes"))
    })
}

/// Fails unless the user says yes.
pub fn confirm() -> Result<()> {
    require!(
        ask("Send?")?,
        invalid!("nothing was sent").hint("answer y, or pass --yes")
    );
    Ok(())
}

/// A bar, or without a `length` a counter. It shows only on a terminal, and goes when dropped.
pub fn progress(what: &'static str, length: Option<usize>) -> ProgressBar {
    match length {
        Some(length) => show(
            ProgressBar::new(length as u64),
            what,
            "{msg} {wide_bar} {human_pos}/{human_len} {elapsed}",
        ),
        None => show(ProgressBar::no_length(), what, "{msg} {human_pos}"),
    }
}

/// Shows a spinner during work that can't be counted.
pub fn while_busy<T>(what: &'static str, work: impl FnOnce() -> T) -> T {
    let _spinner = spinner(what);
    work()
}

pub fn spinner(what: &'static str) -> ProgressBar {
    show(
        ProgressBar::new_spinner(),
        what,
        "{msg} {spinner} {elapsed}",
    )
}

fn show(bar: ProgressBar, what: &'static str, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = BARS
        .add(bar)
        .with_style(style)
        .with_message(what)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

/// The text with a capital at its start.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    (letters.next().into_iter().flat_map(char::to_uppercase))
        .chain(letters)
        .collect()
}

#[derive(Default)]
pub struct Meter(Mutex<Option<(Stage, ProgressBar)>>);

type Stage = (&'static str, Option<usize>);

impl Meter {
    pub fn show(&self, what: &'static str, done: usize, of: Option<usize>) {
        let Ok(mut shown) = self.0.lock() else { return };
        shown.take_if(|(stage, _)| *stage != (what, of));
        let (_, bar) = shown.get_or_insert_with(|| ((what, of), progress(what, of)));
        bar.set_position(done as u64);
    }

    /// As the library takes it.
    pub fn progress(&self) -> impl Fn(&'static str, usize, Option<usize>) + Sync {
        |what, done, of| self.show(what, done, of)
    }
}
