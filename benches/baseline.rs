//! `cargo bench`: lives per CPU-second of `dwell run` on one thread, beside those of `baseline.c`.
//!
//! Each is timed as a whole process, so dwell's time includes reading the study and writing Parquet.

fn main() {
    // `cargo test --all-targets` runs this program too, without the flag.
    if std::env::args().any(|word| word == "--bench") {
        #[cfg(unix)]
        race::run();
        #[cfg(not(unix))]
        println!("this benchmark needs a Unix system, for the CPU time of a process");
    }
}

#[cfg(unix)]
mod race {
    use std::path::Path;
    use std::process::Command;

    const ROUNDS: usize = 3;
    /// Each is a few seconds of work.
    const BASELINE_LIVES: u32 = 8_000;
    const DWELL_LIVES: u32 = 50_000;
    /// Each study, with the baseline's flags for it.
    const STUDIES: [(&str, &[&str]); 2] = [("header-weld", &[]), ("header-weld-per-cycle", &["--per-cycle"])];

    pub fn run() {
        let (project, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
        let program = folder.path().join("baseline");
        cpu_seconds(
            Command::new("cc")
                .args(["-O2", "-o"])
                .arg(&program)
                .arg(project.join("benches/baseline.c"))
                .arg("-lm"),
        );

        println!("processor: {}", processor());
        println!("lanes:     {}", dwell::Lanes::available().last().unwrap());
        println!("lives per CPU-second, the median of {ROUNDS} rounds\n");
        println!("{:<24}{:>10}{:>10}{:>8}   range of the ratio", "study", "baseline", "dwell", "ratio");
        for (study, flags) in STUDIES {
            let mut baseline = Command::new(&program);
            baseline.arg(BASELINE_LIVES.to_string()).args(flags);
            let mut dwell = Command::new(env!("CARGO_BIN_EXE_dwell"));
            dwell.arg("run").arg(project.join(format!("configs/{study}.toml")));
            dwell.args(["--threads", "1", "--trials", &DWELL_LIVES.to_string(), "--out"]);
            dwell.arg(folder.path().join(study));

            let rounds = [(); ROUNDS].map(|()| {
                let slow = f64::from(BASELINE_LIVES) / cpu_seconds(&mut baseline);
                let fast = f64::from(DWELL_LIVES) / cpu_seconds(&mut dwell);
                [slow, fast, fast / slow]
            });
            let [slow, fast, ratios] = [0, 1, 2].map(|column| {
                let mut values = rounds.map(|round| round[column]);
                values.sort_by(f64::total_cmp);
                values
            });
            let [slow, fast, ratio] = [slow, fast, ratios].map(|values| values[ROUNDS / 2]);
            let (least, most) = (ratios[0], ratios[ROUNDS - 1]);
            println!("{study:<24}{slow:>10.0}{fast:>10.0}{ratio:>8.2}   {least:.2} to {most:.2}");
        }
    }

    /// Runs a program to its end, and gives its user and system time.
    fn cpu_seconds(command: &mut Command) -> f64 {
        let before = children_seconds();
        let output = command.output().unwrap_or_else(|error| panic!("could not start {command:?}: {error}"));
        assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
        children_seconds() - before
    }

    fn children_seconds() -> f64 {
        // SAFETY: `rusage` is plain numbers, for which zero is valid, and `getrusage` only writes to it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage), 0);
            usage
        };
        [usage.ru_utime, usage.ru_stime]
            .iter()
            .map(|time| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6)
            .sum()
    }

    fn processor() -> String {
        let text = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = text.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        name.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
    }
}
