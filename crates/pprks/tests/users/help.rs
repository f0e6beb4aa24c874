//! Help and completions.

use crate::study::{Study, mentions};

fn commands(study: &Study) -> Vec<String> {
    let help = study.pprks(0, &["--help"]);
    let list =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<String> = list
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .map(Into::into)
        .collect();
    assert!(names.len() > 10, "{help}");
    names
}

#[test]
fn every_command_has_examples_whose_options_exist() {
    let study = Study::new("");
    for name in commands(&study) {
        let help = study.pprks(0, &[&name, "--help"]);
        let examples: Vec<&str> = help.lines().filter_map(|line| line.strip_prefix("  pprks ")).collect();
        assert!(!examples.is_empty() && examples.iter().all(|line| line.starts_with(&name)), "{help}");
        for line in examples {
            // What stands before `--help` is parsed, and nothing is run.
            study.pprks(
                0,
                &line.split(' ').take_while(|&word| word != ">").chain(["--help"]).collect::<Vec<_>>(),
            );
        }
    }
}

#[test]
fn completions_know_every_command() {
    let study = Study::new("");
    let names = commands(&study);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let words: Vec<&str> = names.iter().map(String::as_str).chain(["threads"]).collect();
        mentions(&study.pprks(0, &["completions", shell]), &words);
    }
}
