//! What a page is made of, and how that is written. All text is escaped here, but for that in pictures.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use itertools::Itertools;
use quick_xml::escape::escape;

use crate::report::table::{Severity, Table};

pub enum Block {
    Title(String),
    Heading(String),
    Paragraph(String),
    Alarm(String),
    List(Vec<String>),
    Table(Table),
    /// An SVG picture of our own, and what it shows.
    Picture(String, String),
    Command(String),
}

const STYLE: &str = include_str!("page.css");

fn html_table(table: &Table) -> String {
    let line = |tag: &str, cells: &[String], severity: Severity| {
        let cell = |(text, is_figure): (&String, bool)| {
            format!("<{tag}{}>{}</{tag}>", if is_figure { r#" class="figure""# } else { "" }, escape(text))
        };
        format!(
            "<tr{}>{}</tr>",
            if severity == Severity::Alarm { r#" class="alarm""# } else { "" },
            cells.iter().zip(table.are_figures()).map(cell).join("")
        )
    };
    format!(
        "<table>\n<thead>{}</thead>\n{}\n</table>",
        line("th", &table.headings(), Severity::Normal),
        table.rows.iter().enumerate().map(|(at, row)| line("td", row, table.severity(at))).join("\n")
    )
}

pub fn html(blocks: &[Block]) -> String {
    let block = |block: &Block| match block {
        Block::Title(text) => format!("<h1>{}</h1>", escape(text)),
        Block::Heading(text) => format!("<h2>{}</h2>", escape(text)),
        Block::Paragraph(text) => format!("<p>{}</p>", escape(text)),
        Block::Alarm(text) => format!(r#"<p class="alarm">{}</p>"#, escape(text)),
        Block::List(items) => {
            format!("<ul>\n{}\n</ul>", items.iter().map(|item| format!("<li>{}</li>", escape(item))).join("\n"))
        }
        Block::Table(table) => html_table(table),
        Block::Picture(svg, caption) => {
            format!("<figure>\n{svg}<figcaption>{}</figcaption>\n</figure>", escape(caption))
        }
        Block::Command(text) => format!("<pre>{}</pre>", escape(text)),
    };
    let title = blocks.iter().find_map(|block| if let Block::Title(text) = block { Some(escape(text)) } else { None });
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{}</title>
<style>
{STYLE}</style>
{}
</html>
"#,
        title.unwrap_or_default(),
        blocks.iter().map(block).join("\n")
    )
}

/// With a backslash before whatever could start markup, a link or a formula.
fn plain(text: &str) -> String {
    let mut out = String::new();
    for (at, c) in text.char_indices() {
        let starts_a_link =
            (c == ':' && text[at..].starts_with("://")) || (c == '.' && text[..at].to_lowercase().ends_with("www"));
        let starts_a_list =
            "+-=.)".contains(c) && text[..at].chars().all(|before| before.is_ascii_digit() || before == ' ');
        out.extend((r"\`*_[]<>|#&~$@!".contains(c) || starts_a_link || starts_a_list).then_some('\\'));
        out.push(c);
    }
    out
}

fn markdown_table(table: &Table) -> String {
    let line = |cells: &[String]| format!("| {} |", cells.iter().map(|cell| plain(cell)).join(" | "));
    let rule = table.are_figures().map(|is_figure| if is_figure { "--:" } else { "---" }).join("|");
    format!("{}\n|{rule}|\n{}", line(&table.headings()), table.rows.iter().map(|row| line(row)).join("\n"))
}

pub fn markdown(blocks: &[Block]) -> String {
    let block = |block: &Block| match block {
        Block::Title(text) => format!("# {}", plain(text)),
        Block::Heading(text) => format!("## {}", plain(text)),
        Block::Paragraph(text) => plain(text),
        Block::Alarm(text) => format!("**{}**", plain(text)),
        Block::List(items) => items.iter().map(|item| format!("- {}", plain(item))).join("\n"),
        Block::Table(table) => markdown_table(table),
        Block::Picture(svg, caption) => {
            format!("![{}](data:image/svg+xml;base64,{})", plain(caption), BASE64_STANDARD.encode(svg))
        }
        Block::Command(text) => {
            let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
            format!("{fence}sh\n{text}\n{fence}")
        }
    };
    blocks.iter().map(block).join("\n\n") + "\n"
}
