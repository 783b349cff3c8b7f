//! Tables as CSV and LaTeX.

use crate::samples::{card, file, table, text_file};

fn read_back(head: &[&str], rows: &[&[&str]]) -> Vec<Vec<String>> {
    let bytes = file(card(vec![], vec![table(head, rows)]), ".csv");
    csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]).deserialize().map(Result::unwrap).collect()
}

fn latex(rows: &[&[&str]]) -> String {
    text_file(card(vec![], vec![table(&["", "Partial η²"], rows)]), ".tex")
}

#[test]
fn intervals_become_two_columns_of_numbers() {
    let head = ["", "Mean", "95% interval", "Share", "95% interval"];
    let rows =
        read_back(&head, &[&["1 to 2", "−1.5", "−2.0 to −1.0", "50.0%", "2.5% to 97.5%"], &["a, \"b\"\nc", "3"]]);
    assert_eq!(rows[0][..3], ["Name", "Mean", "Mean, 95% interval, low"]);
    assert_eq!(rows[0][6], "Share, 95% interval, high, %");
    assert_eq!(rows[1], ["1 to 2", "-1.5", "-2.0", "-1.0", "50.0%", "2.5", "97.5"]);
    assert_eq!(rows[2], ["a, \"b\"\nc", "3", "", "", "", "", ""]);
}

#[test]
fn words_under_an_interval_heading_are_kept() {
    assert_eq!(read_back(&["", "95% interval"], &[&["a", "too few to say"]])[1], ["a", "too few to say"]);
}

#[test]
fn a_formula_is_text_and_a_negative_number_is_a_number() {
    let rows = read_back(&["=A1"], &[&["−1+2", " @x", "+1", "-inf", "\t1", "−0.5", "−3.0%"]]);
    assert_eq!(rows[0][0], "'=A1");
    assert_eq!(rows[1], ["'-1+2", "' @x", "'+1", "'-inf", "'\t1", "-0.5", "-3.0%"]);
}

#[test]
fn latex_has_commands_for_special_characters_and_symbols() {
    let text = latex(&[&["[a] \\x{1} #$%&_~^--\n\nb", "−1 ± 2°"], &["*“χ”", "< ε ≤ α × ω′"]]);
    assert!(text.is_ascii(), "{text}");
    for expected in [
        r"\caption{Differences}",
        r" & Partial $\eta$${}^2$ \\",
        r"{[}a] \textbackslash{}x\{1\} \#\$\%\&\_\textasciitilde{}\textasciicircum{}-{}- b & ",
        r"$-$1 $\pm$ 2\textdegree{} \\",
        r"{*}\textquotedblleft{}$\chi$\textquotedblright{} & $<$ $\varepsilon$ $\leq$ $\alpha$ $\times$ $\omega$",
    ] {
        assert!(text.contains(expected), "{expected} is not in {text}");
    }
}

#[test]
fn latex_has_a_stand_in_for_letters_that_pdflatex_lacks() {
    let text = latex(&[&["Hörer 中"]]);
    assert!(text.contains(r"\providecommand{\earboxchar}") && text.contains(r"Hörer {\earboxchar{4E2D}{中}} &"));
}

#[test]
fn a_long_name_wraps_in_latex() {
    let text = latex(&[&["Opus at 64 kbit/s, with the low-delay mode on and no error correction", "1"]]);
    assert!(text.contains(r"\begin{tabular}[t]{@{}l@{}}Opus at") && text.contains(r"correction\end{tabular} & 1"));
}

#[test]
fn a_long_latex_table_can_break() {
    assert!(latex(&[&["a", "1"][..]; 40]).contains(r"\begin{tabular}{lr}"));
    assert!(latex(&[&["a", "1"][..]; 41]).contains(r"\begin{longtable}{lr}"));
}
