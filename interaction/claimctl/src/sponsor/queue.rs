//! The requests that wait for review, and those that were refused lately.
//!
//! A site's vouchers are public, so a stranger can send each any number of times. Copies of a request
//! share one review, and a refusal is given again for a while without asking the gateway.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::request::{Answer, Rejection, Request, refuse_unless};

const MOST_WAITING: usize = 4_096;
const MOST_REMEMBERED: usize = 200_000;
/// How long a refusal stands at first. Each time that it is confirmed, it stands four times as long.
const SHORTEST_MEMORY: Duration = Duration::from_secs(10);
const LONGEST_MEMORY: Duration = Duration::from_secs(600);

pub struct Job {
    pub request: Request,
    /// When it came, in Unix seconds.
    pub asked: u64,
    /// When a review first put it back.
    pub held: Option<Instant>,
}

#[derive(Default)]
pub struct Queue {
    jobs: VecDeque<Job>,
    /// Where the answers go, for each request that waits or is under review.
    askers: HashMap<Request, Vec<oneshot::Sender<Answer<String>>>>,
    refused: HashMap<Request, (Rejection, Instant, Duration)>,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.askers.len()
    }

    /// When the request came that has waited longest.
    pub fn oldest(&self) -> Option<u64> {
        self.jobs.front().map(|job| job.asked)
    }

    pub fn add(&mut self, job: Job) -> Answer<oneshot::Receiver<Answer<String>>> {
        if let Some((rejection, since, memory)) = self.refused.get(&job.request)
            && since.elapsed() < *memory
        {
            return Err(rejection.clone());
        }
        let (sender, answer) = oneshot::channel();
        if let Some(askers) = self.askers.get_mut(&job.request) {
            askers.retain(|asker| !asker.is_closed());
            askers.push(sender);
            return Ok(answer);
        }
        refuse_unless!(
            self.len() < MOST_WAITING,
            Busy,
            "too many requests are waiting"
        );
        self.askers.insert(job.request.clone(), vec![sender]);
        self.jobs.push_back(job);
        Ok(answer)
    }

    /// The oldest jobs. Each must be given an [`Self::answer`].
    pub fn take(&mut self, most: usize) -> Vec<Job> {
        let mut jobs = Vec::new();
        while jobs.len() < most
            && let Some(job) = self.jobs.pop_front()
        {
            // One who has hung up may have turned to their wallet, and the two calls would race.
            if self.askers[&job.request]
                .iter()
                .all(|asker| asker.is_closed())
            {
                _ = self.askers.remove(&job.request)
            } else {
                jobs.push(job)
            }
        }
        jobs
    }

    /// Has jobs that were taken reviewed again, before all others.
    pub fn put_back(&mut self, jobs: Vec<Job>) {
        jobs.into_iter()
            .rev()
            .for_each(|job| self.jobs.push_front(job));
    }

    pub fn answer(&mut self, request: &Request, answer: &Answer<String>) {
        for asker in self.askers.remove(request).into_iter().flatten() {
            asker.send(answer.clone()).ok();
        }
    }

    /// Keeps a refusal that took the gateway to find. It `is_lasting` if the voucher has been harvested.
    pub fn remember(&mut self, request: &Request, rejection: &Rejection, is_lasting: bool) {
        if self.refused.len() >= MOST_REMEMBERED {
            self.refused.clear();
        }
        let memory = match self.refused.get(request) {
            _ if is_lasting => LONGEST_MEMORY,
            Some((_, since, memory)) if since.elapsed() < 2 * LONGEST_MEMORY => {
                (4 * *memory).min(LONGEST_MEMORY)
            }
            _ => SHORTEST_MEMORY,
        };
        self.refused
            .insert(request.clone(), (rejection.clone(), Instant::now(), memory));
    }
}
