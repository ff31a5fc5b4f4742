//! The contests that both benchmark programs run. `docs/performance.md` describes the method.

#[cfg(feature = "peers")]
pub mod banked;
pub mod c_loop;
#[cfg(feature = "peers")]
pub mod conditions;
#[cfg(feature = "peers")]
pub mod edits;
pub mod emulation;
pub mod hot;
pub mod instructions;
#[cfg(feature = "peers")]
mod lua;
pub mod misses;
mod postfix;
#[cfg(feature = "peers")]
pub mod scattered;
#[cfg(feature = "peers")]
pub mod worst;

use std::time::{Duration, Instant};

/// One way of doing a contest's work.
pub struct Contender {
    pub name: String,
    /// Does this many units of work, and returns the time that counts.
    pub run: Box<dyn FnMut(u64) -> Duration>,
    /// How many units it does in one turn.
    pub turn: u64,
}

impl Contender {
    /// A contender whose whole running time counts.
    pub fn timed<T>(
        name: impl Into<String>,
        turn: u64,
        mut work: impl FnMut(u64) -> T + 'static,
    ) -> Self {
        let run = Box::new(move |units| {
            let start = Instant::now();
            std::hint::black_box(work(units));
            start.elapsed()
        });
        Self { name: name.into(), run, turn }
    }
}

/// Contenders whose results have been checked to be equal.
pub struct Contest {
    pub name: String,
    pub contenders: Vec<Contender>,
    /// How many turns it takes for the work to repeat.
    pub period: usize,
}

/// A figure for each contender of a contest.
pub struct Figures(pub Vec<(String, f64)>);

impl Figures {
    pub fn of(&self, name: &str) -> f64 {
        self.0.iter().find(|entry| entry.0 == name).expect(name).1
    }

    pub fn ratio(&self, of: &str, to: &str) -> f64 {
        self.of(of) / self.of(to)
    }
}

impl Contest {
    /// Nanoseconds for a unit of work, for each contender.
    ///
    /// They take short turns, so that a slow spell of the machine falls on all alike. Each turn of
    /// the period is repeated, and its median counts.
    pub fn measure(&mut self, repeats: usize) -> Figures {
        let mut times = vec![vec![vec![]; self.period]; self.contenders.len()];
        for turn in 0..repeats * self.period {
            for (contender, times) in self.contenders.iter_mut().zip(&mut times) {
                times[turn % self.period].push((contender.run)(contender.turn));
            }
        }
        let median = |times: &mut Vec<Duration>| *times.select_nth_unstable(repeats / 2).1;
        let results = self.contenders.iter().zip(times).map(|(contender, mut times)| {
            let total: Duration = times.iter_mut().map(median).sum();
            (
                contender.name.clone(),
                total.as_secs_f64() * 1e9 / (contender.turn as f64 * self.period as f64),
            )
        });
        Figures(results.collect())
    }
}
