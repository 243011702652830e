//! Gathers the ratios of one run, and prints them beside the project's targets.

use std::error::Error;
use std::process::ExitCode;

/// One ratio for each program or family, under its name.
#[derive(Default)]
pub struct Ratios(Vec<(String, f64)>);

/// A ratio that stands for many, and where it comes from.
type Digest = Option<(String, f64)>;

impl Ratios {
    pub fn add(&mut self, name: &str, ratio: f64) {
        self.0.push((name.to_owned(), ratio));
    }

    fn geometric_mean(&self) -> Digest {
        let count = self.0.len();
        let logarithms: f64 = self.0.iter().map(|(_, ratio)| ratio.ln()).sum();
        (count > 0).then(|| (format!("geometric mean of {count}"), (logarithms / count as f64).exp()))
    }

    fn largest(&self) -> Digest {
        self.0.iter().max_by(|a, b| a.1.total_cmp(&b.1)).cloned()
    }
}

enum Target {
    AtMost(f64),
    TimesFaster(f64),
}

#[derive(Default)]
pub struct Summary {
    pub time_against_hotspot: Ratios,
    pub time_against_gcc: Ratios,
    pub memory_against_hotspot: Ratios,
    pub speed_against_javac: Ratios,
    pub speed_against_gcc: Ratios,
    pub time_growth: Ratios,
    pub memory_growth: Ratios,
    failed: Vec<String>,
}

impl Summary {
    /// Reports a failure at once. The other measurements go on.
    pub fn fail(&mut self, name: &str, error: &dyn Error) {
        println!("{name:20}FAILED: {error}");
        self.failed.push(name.to_owned());
    }

    /// Prints the table. Only a failure or wrong output is an error: a missed target may be a busy machine.
    pub fn print(&self) -> ExitCode {
        use Target::{AtMost, TimesFaster};
        let rows = [
            ("run time against warm HotSpot", self.time_against_hotspot.geometric_mean(), AtMost(0.9)),
            ("the worst single program", self.time_against_hotspot.largest(), AtMost(1.5)),
            ("run time against gcc -O2", self.time_against_gcc.geometric_mean(), AtMost(1.1)),
            ("peak memory against HotSpot", self.memory_against_hotspot.geometric_mean(), AtMost(0.25)),
            ("`gyre build` against `javac`", self.speed_against_javac.geometric_mean(), TimesFaster(10.0)),
            ("source to assembly against gcc -O2", self.speed_against_gcc.largest(), TimesFaster(20.0)),
            ("compile time at ten times the size, at worst", self.time_growth.largest(), AtMost(15.0)),
            ("compile memory at ten times the size, at worst", self.memory_growth.largest(), AtMost(15.0)),
        ];
        if rows.iter().all(|(_, digest, _)| digest.is_none()) {
            println!("No ratio was measured.");
        } else {
            println!("| figure | from | measured | target | met |\n| --- | --- | --- | --- | --- |");
        }
        for (figure, digest, target) in rows {
            let Some((origin, ratio)) = digest else { continue };
            let (measured, wanted, met) = match target {
                AtMost(most) => (format!("{ratio:.2}"), format!("at most {most:.2}"), ratio <= most),
                TimesFaster(least) => {
                    (format!("{ratio:.1} times faster"), format!("{least} times faster"), ratio >= least)
                }
            };
            println!("| {figure} | {origin} | {measured} | {wanted} | {} |", if met { "yes" } else { "no" });
        }
        if self.failed.is_empty() {
            return ExitCode::SUCCESS;
        }
        println!("\nFailed, and left out of the table: {}", self.failed.join(", "));
        ExitCode::FAILURE
    }
}

/// A number in a column of eight, or a dash where a peer is absent.
pub fn cell(number: Option<f64>, places: usize) -> String {
    number.map_or_else(|| format!("{:>8}", "-"), |number| format!("{number:8.places$}"))
}
