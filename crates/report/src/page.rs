//! The HTML page.

use pprks_run::Run;

use crate::MARK;
use crate::draw::{escape, quantity};
use crate::results::Results;

/// A figure on the page.
pub(crate) struct Section {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) caption: String,
    pub(crate) svg: String,
}

pub(crate) fn html(
    run: &Run,
    results: Option<&Results>,
    sections: &[Section],
    omissions: &[String],
) -> String {
    // Only the folder's own name: the page is passed on, and the path is nobody else's business.
    let folder = run.folder().canonicalize().unwrap_or_else(|_| run.folder().into());
    let title = escape(&folder.file_name().unwrap_or_default().to_string_lossy());
    let fact =
        |(name, value): &(&str, String)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(value));
    let facts: String = facts(run, results).iter().map(fact).collect();
    let shortfall = results.and_then(|results| results.accuracy["shortfall"].as_str());
    let notes = shortfall.map(|why| format!("the tolerance is not met: {why}"));
    let notes = notes.iter().chain(omissions).chain(&run.plan().warnings);
    let notes: String =
        notes.map(|note| format!("<p class=\"warning\"><b>Warning:</b> {}</p>\n", escape(note))).collect();
    let link = |section: &Section| format!("<a href=\"#{}\">{}</a> ", section.name, section.title);
    let links: String = sections.iter().map(link).collect();
    let figure = |(Section { name, title, caption, svg }, number): (&Section, u32)| {
        format!(
            "<section id=\"{name}\"><h2>{title}</h2>\n<figure><div>{svg}</div><figcaption><b>Figure {number}.</b> {} \
             <code>report/{name}.svg</code></figcaption></figure></section>\n",
            escape(caption)
        )
    };
    let figures: String = sections.iter().zip(1..).map(figure).collect();
    format!(
        r##"<!DOCTYPE html>
<html {MARK} lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}: pprks report</title>
<style>
{style}</style>
</head>
<body>
<header><p>Report of pprks {version}</p><h1>{title}</h1></header>
<dl>{facts}</dl>
{notes}<nav>{links}<a href="#plan">Plan</a></nav>
<main>
{figures}<section id="plan"><h2>Plan</h2><pre>{plan}</pre></section>
</main>
</body>
</html>
"##,
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
        plan = escape(&run.to_string()),
    )
}

fn facts(run: &Run, results: Option<&Results>) -> Vec<(&'static str, String)> {
    let plan = run.plan();
    let shape: Vec<_> = plan.fine.axes().iter().map(|&a| plan.fine.shape[a].to_string()).collect();
    let highest = plan
        .record
        .iter()
        .map(|record| record.band)
        .chain(plan.frequencies.iter().copied())
        .fold(0.0, f64::max);
    let mut facts = vec![
        ("Fine grid", format!("{} nodes at {}", shape.join(" × "), quantity(plan.fine.spacing[2], "m"))),
        ("Sources × receivers", format!("{} × {}", plan.survey.sources.len(), plan.survey.receivers.len())),
        ("Frequencies", format!("{} up to {}", run.evaluations().len(), quantity(highest, "Hz"))),
    ];
    let stated = [
        (
            "error_estimate",
            if plan.record.is_some() { "Error of the traces" } else { "Error of the response" },
        ),
        ("transfer_error_estimate", "Error of the response"),
        ("tolerance", "Tolerance"),
    ];
    for (key, name) in stated {
        let Some(share) = results.and_then(|results| results.accuracy[key].as_f64()) else { continue };
        let percent: f64 = format!("{:.1e}", 100.0 * share).parse().unwrap_or(100.0 * share);
        let percent = if share > 0.0 && share < 1e-6 { format!("{percent:e}") } else { percent.to_string() };
        facts.push((name, format!("{percent} %{}", if key == "tolerance" { "" } else { " (estimated)" })));
    }
    facts
}
