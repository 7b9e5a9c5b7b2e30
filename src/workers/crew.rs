//! Sharing threads and ranks among the runs of a design, and among the members of a run.

use std::thread;

use anyhow::Result;

use super::cluster::Cluster;
use super::hands::Hands;
use super::worker::{Local, Worker};
use crate::log::Log;
use crate::planning::Job;
use crate::planning::budget::{self, Budget};

/// What makes one run at a time: all threads and ranks, or some of the threads of one rank.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub(super) cluster: Option<&'a Cluster>,
    /// `None` for all of them.
    rank: Option<usize>,
    /// Its place among the crews of its rank, and their number.
    place: usize,
    in_rank: usize,
}

impl<'a> Crew<'a> {
    pub(crate) fn whole(cluster: Option<&'a Cluster>) -> Self {
        Self {
            cluster,
            rank: None,
            place: 0,
            in_rank: 1,
        }
    }

    /// The crews that are soonest done with `runs` like this job, when `fit` members fit in memory.
    pub(crate) fn split(self, job: &Job, members: usize, runs: usize, fit: usize) -> Vec<Self> {
        let (ranks, threads) = (self.ranks(), self.threads(job));
        let Some(in_rank) = crews_in_rank(runs, members, ranks, threads, fit) else {
            return vec![self];
        };
        let crews = (0..ranks * in_rank).take(runs);
        crews
            .map(|crew| Self {
                rank: Some(crew % ranks),
                place: crew / ranks,
                in_rank,
                ..self
            })
            .collect()
    }

    pub(super) fn is_alone(&self) -> bool {
        self.rank.is_none()
    }

    /// How many workers share this rank's memory, if each crew has so many.
    pub(super) fn sharing(&self, workers: usize) -> usize {
        workers * self.in_rank
    }

    fn ranks(&self) -> usize {
        self.cluster.map_or(1, Cluster::ranks)
    }

    fn threads(&self, job: &Job) -> usize {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        (job.threads).unwrap_or_else(|| if self.ranks() > 1 { 1 } else { cores() }) / self.in_rank
    }

    /// As many workers as threads, ranks, members and memory allow, and how many are in each rank.
    pub(super) fn hire(
        &self,
        job: &'a Job,
        members: &[u32],
        most: usize,
        log: &Log,
    ) -> Result<(Vec<Box<dyn Worker + 'a>>, usize)> {
        let ranks = self.rank.map_or(0..self.ranks(), |rank| rank..rank + 1);
        let wanted = self
            .threads(job)
            .min(members.len().div_ceil(ranks.len()))
            .clamp(1, most);
        let budget = Budget::of(job, members)?;
        let each = wanted.min(budget.members_that_fit());
        if each < wanted {
            log.note(budget.explain(each, wanted));
        }
        let threads = self
            .threads(job)
            .min(budget.threads_that_fit() / self.in_rank)
            .max(each);
        let (mut workers, sharing) = (Vec::<Box<dyn Worker>>::new(), self.sharing(each));
        for rank in ranks.clone() {
            let left = members.len().saturating_sub(workers.len());
            let hands = Hands {
                first: self.place * self.threads(job),
                workers: each.min(left.div_ceil(ranks.end - rank)),
                threads: threads / each,
                sharing,
            };
            match self.cluster.filter(|_| rank > 0) {
                Some(cluster) => workers.extend(cluster.workers(job, rank, hands)?),
                None => workers.extend((0..each).map(|n| -> Box<dyn Worker> {
                    Box::new(Local {
                        model: &job.model,
                        plan: &job.plan,
                        threads: hands.threads + usize::from(n < threads % each),
                        strict: job.request.strict,
                        memory_limit: budget::share(sharing),
                    })
                })),
            }
        }
        Ok((workers, each))
    }
}

/// `None` if it is best that all ranks work on one run at a time.
fn crews_in_rank(
    runs: usize,
    members: usize,
    ranks: usize,
    threads: usize,
    fit: usize,
) -> Option<usize> {
    // A crew waits while its run is stored, which is taken to last a tenth as long as a member.
    let time =
        |crews: usize, workers: usize| runs.div_ceil(crews) * (10 * members.div_ceil(workers) + 1);
    let fitting = (1..=threads).filter(|&crews| crews * (threads / crews).min(members) <= fit);
    let best = fitting.min_by_key(|&crews| time(ranks * crews, threads / crews));
    best.filter(|&crews| time(ranks * crews, threads / crews) < time(1, ranks * threads.min(fit)))
}

#[cfg(test)]
mod tests {
    use super::crews_in_rank;

    #[test]
    fn runs_go_side_by_side_only_where_that_is_sooner_and_fits() {
        assert_eq!(crews_in_rank(1000, 1, 1, 8, 99), Some(8));
        assert_eq!(crews_in_rank(1000, 1, 4, 1, 99), Some(1));
        assert_eq!(crews_in_rank(1000, 1, 1, 8, 3), Some(3));
        assert_eq!(crews_in_rank(2, 4, 1, 8, 99), Some(2));
        assert_eq!(crews_in_rank(3, 8, 1, 2, 99), None);
        assert_eq!(crews_in_rank(1, 8, 2, 4, 99), None);
    }
}
