//! A grouped bar chart as SVG. Bars lie on their side, so that names and values can be read.

const COLOURS: [&str; 3] = ["#999999", "#0072b2", "#e69f00"];
const WIDTH: usize = 720;
const LEFT: usize = 70;
const LONGEST: u64 = 590;
const BAR: usize = 12;
const LEGEND_LINE: usize = 18;

/// One bar for each of `series` in each of `groups`, on a linear scale. Labels must be plain text.
pub fn bars(title: &str, series: &[&str], groups: &[(&str, Vec<u64>)]) -> String {
    let largest =
        groups.iter().flat_map(|(_, values)| values).fold(1, |most, &value| value.max(most));
    let rectangle = |y: usize, width: u64, series: usize| {
        let colour = COLOURS[series % COLOURS.len()];
        format!(
            r#"<rect x="{LEFT}" y="{y}" width="{width}" height="{}" fill="{colour}"/>"#,
            BAR - 1
        )
    };
    let label = |x: usize, y: usize, text: &str| {
        format!(r#"<text x="{x}" y="{}">{text}</text>"#, y + BAR - 2)
    };
    let mut parts = vec![format!(r#"<text x="10" y="22" font-size="14">{title}</text>"#)];
    let mut y = 36;
    for (index, name) in series.iter().enumerate() {
        parts.extend([rectangle(y, BAR as u64, index), label(LEFT + BAR + 6, y, name)]);
        y += LEGEND_LINE;
    }
    for (name, values) in groups {
        y += BAR;
        parts.push(label(10, y + (values.len() - 1) * BAR / 2, name));
        for (index, &value) in values.iter().enumerate() {
            let width = (value * LONGEST).div_ceil(largest);
            parts.push(rectangle(y, width, index));
            parts.push(label(LEFT + width as usize + 4, y, &value.to_string()));
            y += BAR;
        }
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{}\" \
         font-family=\"sans-serif\" font-size=\"11\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
        y + BAR,
        parts.join("\n")
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn bars_are_in_proportion() {
        let svg = super::bars("t", &["a", "b"], &[("x", vec![10, 5]), ("y", vec![0, 2])]);
        let widths = svg.lines().filter_map(|line| line.strip_prefix("<rect x")?.split('"').nth(5));
        assert!(widths.skip(2).eq(["590", "295", "0", "118"]), "{svg}");
    }
}
