//! A table on the page.

use super::html::remark;

/// A longer text wraps inside its cell.
const LONGEST_UNWRAPPED: usize = 40;

/// The start of a table. Headings and cells are HTML.
pub(super) struct Grid {
    pub head: Vec<String>,
    pub is_right: Vec<bool>,
    pub rows: Vec<Vec<String>>,
    pub total: usize,
}

impl Grid {
    pub fn html(&self, path: &str) -> String {
        let row = |tag: &str, cells: &[String]| {
            let cell = |(at, cell): (usize, &String)| {
                let class = match self.is_right.get(at) {
                    Some(true) => " class=\"right\"",
                    _ if cell.len() > LONGEST_UNWRAPPED && !cell.starts_with('<') => " class=\"long\"",
                    _ => "",
                };
                format!("<{tag}{class}>{cell}</{tag}>")
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        let (head, shown) = (row("th", &self.head), self.rows.len());
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        let cut = (shown < self.total)
            .then(|| remark(&format!("The first {shown} of {} rows. All are in {path}.", self.total)));
        format!(
            "<div class=\"scroll\"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>{}",
            cut.unwrap_or_default()
        )
    }
}
