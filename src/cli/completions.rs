//! `dwell completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use serde_json::json;

use super::{Answer, Cli};

#[derive(Args)]
#[command(after_help = "For bash, put this in ~/.bashrc: source <(dwell completions bash)")]
pub(super) struct CompletionsArgs {
    /// The shell that is to read the script
    shell: Shell,
}

impl CompletionsArgs {
    pub fn answer(&self) -> Answer {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "dwell", &mut script);
        let text = String::from_utf8_lossy(&script).into_owned();
        Answer {
            json: json!({ "shell": self.shell.to_string(), "script": text }),
            text,
            warnings: Vec::new(),
        }
    }
}
