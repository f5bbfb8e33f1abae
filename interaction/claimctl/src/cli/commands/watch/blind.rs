//! Saying when a watch is blind, and when it sees again.
//!
//! A thread of its own keeps the time, because the watch may be stuck in a request.

use std::sync::mpsc;
use std::sync::mpsc::{RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use claims_voucher::Seconds;

use super::alarm::Hook;
use crate::cli::console;
use crate::watch::Look;

pub struct BlindAlert(Sender<News>);

enum News {
    Seen(Look),
    /// The gateway answers, and the look is not done yet.
    Busy,
    Lost(String),
}

impl BlindAlert {
    pub fn new(blind_after: Seconds, hook: Hook) -> Self {
        let (sender, news) = mpsc::channel();
        thread::spawn(move || {
            let limit = Duration::from_secs(blind_after.0.max(1));
            let mut block = 0;
            let mut since = Instant::now();
            let mut state = Vision::Starting;
            loop {
                let next = match news.recv_timeout(Duration::from_millis(200)) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    Ok(News::Lost(cause)) => Some(Vision::Blind(cause)),
                    Ok(News::Seen(look)) if look.block > block => {
                        (block, since) = (look.block, Instant::now());
                        Some(if look.unseen.is_empty() {
                            Vision::Seeing
                        } else {
                            Vision::Partly(format!("it cannot see {}", look.unseen.join("; nor ")))
                        })
                    }
                    Ok(News::Busy) => {
                        since = Instant::now();
                        None
                    }
                    _ => (since.elapsed() > limit).then(|| {
                        Vision::Blind(format!(
                            "the gateway has shown no new block for {blind_after}"
                        ))
                    }),
                };
                if let Some(next) = next {
                    state.change_to(next, block, &hook);
                }
            }
        });
        Self(sender)
    }

    pub fn see(&self, look: &Look) {
        self.0.send(News::Seen(look.clone())).ok();
    }

    pub fn is_busy(&self) {
        self.0.send(News::Busy).ok();
    }

    pub fn lose(&self, cause: &str) {
        self.0.send(News::Lost(cause.to_owned())).ok();
    }
}

enum Vision {
    Starting,
    Seeing,
    /// It follows new blocks, but something is hidden from it.
    Partly(String),
    Blind(String),
}

impl Vision {
    fn change_to(&mut self, next: Self, block: u64, hook: &Hook) {
        match (&*self, &next) {
            (Self::Starting, Self::Seeing) => {
                console::tell(format_args!("Watching from block {block}"))
            }
            (Self::Blind(_) | Self::Partly(_), Self::Seeing) => {
                console::tell(format_args!("Watching again, at block {block}"))
            }
            (Self::Starting | Self::Seeing, Self::Blind(cause) | Self::Partly(cause))
            | (Self::Partly(_), Self::Blind(cause)) => {
                console::warn(format_args!("the watch is blind: {cause}"));
                hook.run(vec![("CLAIMS_BLIND", cause.to_owned())]);
            }
            (Self::Blind(_), Self::Partly(cause)) => {
                console::warn(format_args!("the watch follows new blocks, but {cause}"))
            }
            _ => {}
        }
        *self = next;
    }
}
