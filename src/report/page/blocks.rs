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

fn html_row(table: &Table, tag: &str, cells: &[String], severity: Severity) -> String {
    let row_class = if severity == Severity::Alarm { r#" class="alarm""# } else { "" };
    let mut row = format!("<tr{row_class}>");
    for (text, is_figure) in cells.iter().zip(table.are_figures()) {
        let cell_class = if is_figure { r#" class="figure""# } else { "" };
        row += &format!("<{tag}{cell_class}>{}</{tag}>", escape(text));
    }
    row + "</tr>"
}

fn html_table(table: &Table) -> String {
    let head = html_row(table, "th", &table.headings(), Severity::Normal);
    let mut rows = Vec::new();
    for (index, cells) in table.rows.iter().enumerate() {
        rows.push(html_row(table, "td", cells, table.severity(index)));
    }
    format!("<table>\n<thead>{head}</thead>\n{}\n</table>", rows.join("\n"))
}

fn html_block(block: &Block) -> String {
    match block {
        Block::Title(text) => format!("<h1>{}</h1>", escape(text)),
        Block::Heading(text) => format!("<h2>{}</h2>", escape(text)),
        Block::Paragraph(text) => format!("<p>{}</p>", escape(text)),
        Block::Alarm(text) => format!(r#"<p class="alarm">{}</p>"#, escape(text)),
        Block::List(items) => {
            let items = items.iter().map(|item| format!("<li>{}</li>", escape(item))).join("\n");
            format!("<ul>\n{items}\n</ul>")
        }
        Block::Table(table) => html_table(table),
        Block::Picture(svg, caption) => {
            format!("<figure>\n{svg}<figcaption>{}</figcaption>\n</figure>", escape(caption))
        }
        Block::Command(text) => format!("<pre>{}</pre>", escape(text)),
    }
}

fn title(blocks: &[Block]) -> &str {
    for block in blocks {
        if let Block::Title(text) = block {
            return text;
        }
    }
    ""
}

pub fn html(blocks: &[Block]) -> String {
    let title = escape(title(blocks));
    let body = blocks.iter().map(html_block).join("\n");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
{body}
</html>
"#
    )
}

/// Returns the text with a backslash before whatever could start markup, a link or a formula.
fn escape_markdown(text: &str) -> String {
    const MARKUP: &str = r"\`*_[]<>|#&~$@!";
    const LIST_MARKERS: &str = "+-=.)";

    let mut escaped = String::new();
    for (offset, c) in text.char_indices() {
        let (before, rest) = text.split_at(offset);
        let starts_a_link = rest.starts_with("://") || (c == '.' && before.to_lowercase().ends_with("www"));
        let starts_a_list = LIST_MARKERS.contains(c) && before.chars().all(|c| c.is_ascii_digit() || c == ' ');
        if MARKUP.contains(c) || starts_a_link || starts_a_list {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

fn markdown_row(cells: &[String]) -> String {
    format!("| {} |", cells.iter().map(|cell| escape_markdown(cell)).join(" | "))
}

fn markdown_table(table: &Table) -> String {
    let head = markdown_row(&table.headings());
    let rule = table.are_figures().map(|is_figure| if is_figure { "--:" } else { "---" }).join("|");
    let rows = table.rows.iter().map(|row| markdown_row(row)).join("\n");
    format!("{head}\n|{rule}|\n{rows}")
}

fn markdown_block(block: &Block) -> String {
    match block {
        Block::Title(text) => format!("# {}", escape_markdown(text)),
        Block::Heading(text) => format!("## {}", escape_markdown(text)),
        Block::Paragraph(text) => escape_markdown(text),
        Block::Alarm(text) => format!("**{}**", escape_markdown(text)),
        Block::List(items) => items.iter().map(|item| format!("- {}", escape_markdown(item))).join("\n"),
        Block::Table(table) => markdown_table(table),
        Block::Picture(svg, caption) => {
            format!("![{}](data:image/svg+xml;base64,{})", escape_markdown(caption), BASE64_STANDARD.encode(svg))
        }
        Block::Command(text) => {
            // A fence has at least three backticks, and more than any run of them in the text.
            let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat((longest_run + 1).max(3));
            format!("{fence}sh\n{text}\n{fence}")
        }
    }
}

pub fn markdown(blocks: &[Block]) -> String {
    blocks.iter().map(markdown_block).join("\n\n") + "\n"
}
