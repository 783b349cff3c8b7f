//! A table as LaTeX with booktabs, which pdflatex takes whatever text is in it.

use super::{cell, column_count};
use crate::svg::font;
use earbox_protocol::findings::Table;

/// A float cannot break, so a table with more rows than a page holds is a `longtable`.
const MOST_ROWS_IN_A_FLOAT: usize = 40;

/// The widths at which text wraps, in ems. A `longtable` cannot be shrunk to fit, so its heads wrap sooner.
const CELL_EMS: f64 = 22.0;
const HEAD_EMS: f64 = 11.0;
const LONG_HEAD_EMS: f64 = 7.0;

/// Shrinks a table that is too wide, if the document has graphicx.
const FIT: &str = r"\providecommand{\resizebox}[3]{#3}
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%";

/// pdflatex stops at a character that it does not know, so it is given the code point. Other engines get the character.
const FALLBACK: &str = r"\providecommand{\earboxchar}[2]{\ifdefined\Umathcode#2\else[U+#1]\fi}";

/// The names of α to ω. Omicron has no command.
const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma \
    sigma tau upsilon varphi chi psi omega";

/// The accented letters that LaTeX's default font encoding lacks.
const LACKING: &str = "ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

/// The file's text, to `\input`.
pub fn file(table: &Table) -> String {
    let count = column_count(table).max(1);
    let is_long = table.rows.len() > MOST_ROWS_IN_A_FLOAT;
    let row = |cells: &[String], ems: f64, edge: char| {
        let cells = (0..count).map(|at| wrapped(cell(cells, at), ems, edge, if at == 0 { 'l' } else { 'r' }));
        Vec::from_iter(cells).join(" & ") + " \\\\\n"
    };
    let (caption, columns) = (escaped(&table.caption), format!("l{}", "r".repeat(count - 1)));
    let head =
        format!("\\toprule\n{}\\midrule\n", row(&table.head, if is_long { LONG_HEAD_EMS } else { HEAD_EMS }, 'b'));
    let body = String::from_iter(table.rows.iter().map(|(_, cells)| row(cells, CELL_EMS, 't'))) + "\\bottomrule\n";
    let (packages, text) = if is_long {
        let start = format!("{{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{longtable}}{{{columns}}}\n");
        let heads = format!("\\caption{{{caption}}} \\\\\n{head}\\endfirsthead\n{head}\\endhead\n");
        ("booktabs,longtable", format!("{start}{heads}{body}\\end{{longtable}}}}\n"))
    } else {
        let start = format!("\\begin{{table}}\n\\centering\n\\caption{{{caption}}}\n{FIT}\n");
        let tabular = format!("\\begin{{tabular}}{{{columns}}}\n{head}{body}\\end{{tabular}}");
        ("booktabs,graphicx", format!("{start}{tabular}}}\n\\end{{table}}\n"))
    };
    let fallback = if text.contains(r"\earboxchar") { format!("{FALLBACK}\n") } else { String::new() };
    format!("% Needs \\usepackage{{{packages}}}\n{fallback}{text}")
}

/// A cell whose lines keep to one `side`, and whose top or bottom line (`edge`) is level with the rest of its row.
fn wrapped(text: &str, ems: f64, edge: char, side: char) -> String {
    let lines = Vec::from_iter(font::wrap(text, ems).iter().map(|line| escaped(line)));
    match lines.len() {
        ..2 => lines.concat(),
        2.. => format!(r"\begin{{tabular}}[{edge}]{{@{{}}{side}@{{}}}}{}\end{{tabular}}", lines.join(r"\\")),
    }
}

fn escaped(text: &str) -> String {
    let (mut out, mut letters) = (String::new(), text.chars().peekable());
    while let Some(letter) = letters.next() {
        match letter {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => out.extend(['\\', letter]),
            // At the start of a row, these would be read as part of the command before.
            '[' | '*' | '(' if out.trim().is_empty() => out.extend(['{', letter, '}']),
            // Two of these would join into a dash or a quotation mark.
            '-' | '\'' | ',' if letters.peek() == Some(&letter) => out.extend([letter, '{', '}']),
            _ if letter.is_whitespace() => out.push(' '),
            _ if letter.is_control() => {}
            _ => match (command(letter), math(letter)) {
                (Some(command), _) => out += command,
                (_, Some(math)) => out += &format!("${math}$"),
                _ if letter.is_ascii() || (('À'..='ž').contains(&letter) && !LACKING.contains(letter)) => {
                    out.push(letter);
                }
                _ => out += &format!("{{\\earboxchar{{{:04X}}}{{{letter}}}}}", u32::from(letter)),
            },
        }
    }
    out
}

fn command(letter: char) -> Option<&'static str> {
    Some(match letter {
        '\\' => r"\textbackslash{}",
        '~' => r"\textasciitilde{}",
        '^' => r"\textasciicircum{}",
        '|' => r"\textbar{}",
        '`' => r"\textasciigrave{}",
        '"' => r"\texttt{\char34}",
        '“' => r"\textquotedblleft{}",
        '”' => r"\textquotedblright{}",
        '‘' => r"\textquoteleft{}",
        '’' => r"\textquoteright{}",
        '–' => r"\textendash{}",
        '—' => r"\textemdash{}",
        '…' => r"\dots{}",
        '°' => r"\textdegree{}",
        '§' => r"\S{}",
        '©' => r"\textcopyright{}",
        '®' => r"\textregistered{}",
        '™' => r"\texttrademark{}",
        '€' => r"\texteuro{}",
        '£' => r"\pounds{}",
        '½' => r"\textonehalf{}",
        _ => return None,
    })
}

fn math(letter: char) -> Option<String> {
    let math = match letter {
        '−' => "-",
        '<' => "<",
        '>' => ">",
        '±' => r"\pm",
        '×' => r"\times",
        '÷' => r"\div",
        '·' => r"\cdot",
        '≤' => r"\leq",
        '≥' => r"\geq",
        '≠' => r"\neq",
        '≈' => r"\approx",
        '∞' => r"\infty",
        '→' => r"\rightarrow",
        '←' => r"\leftarrow",
        '′' => "{}'",
        '″' => "{}''",
        '¹' => "{}^1",
        '²' => "{}^2",
        '³' => "{}^3",
        'µ' => r"\mu",
        'Δ' => r"\Delta",
        'Σ' => r"\Sigma",
        'Φ' => r"\Phi",
        'Ω' => r"\Omega",
        'ο' => "o",
        'α'..='ω' => return GREEK.split(' ').nth(letter as usize - 'α' as usize).map(|name| format!("\\{name}")),
        _ => return None,
    };
    Some(math.into())
}
