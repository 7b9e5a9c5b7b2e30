//! Shell completions.

use crate::support::Sandbox;

#[test]
fn scripts_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().ok(&["completions", shell]).stdout;
        assert!(
            script.contains("runs") && script.contains("format"),
            "{shell}"
        );
    }
}
