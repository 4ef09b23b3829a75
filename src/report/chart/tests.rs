use proptest::prelude::*;

use super::{Axis, Chart, Colour, Mark, Size};

/// The words of an SVG's text elements, each with its x and y.
fn labels(svg: &str) -> Vec<(&str, [f64; 2])> {
    let number = |element: &str, name: &str| {
        element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap().parse().unwrap()
    };
    let elements = svg.split("<text").skip(1);
    elements.map(|it| (it.lines().nth(1).unwrap(), [number(it, "x"), number(it, "y")])).collect()
}

/// The points of the one line in red.
fn line(svg: &str) -> Vec<[f64; 2]> {
    let element = svg.lines().find(|it| it.starts_with("<polyline") && it.contains("#B83D24")).unwrap();
    let points = element.rsplit('"').nth(1).unwrap().split_whitespace().map(|it| it.split_once(',').unwrap());
    points.map(|(x, y)| [x.parse().unwrap(), y.parse().unwrap()]).collect()
}

#[test]
fn a_line_meets_its_labels_and_is_cut_at_the_edge_without_bending() {
    let mut chart =
        Chart::new(Axis::log("x").from(10.0), Axis::linear("y").from(0.0), Size { width: 600, height: 300 });
    chart.add(Mark::Line, "", Colour::RED, [[0.1, -1.0], [1000.0, 3.0], [0.0, 2.0]]);
    let svg = chart.inline();
    let place = |label: &str| labels(&svg).into_iter().find(|it| it.0 == label).unwrap().1;
    assert_eq!(line(&svg), [[place("10")[0], place("1")[1]], [place("1,000")[0], place("3")[1]]]);
    assert!((place("10")[0] + place("1,000")[0] - 2.0 * place("100")[0]).abs() <= 1.0);
}

#[test]
fn names_stay_text() {
    let name = "</text><script>&\u{1b}";
    let mut chart = Chart::new(
        Axis::linear(name),
        Axis::names(name, vec![name.into()]),
        Size { width: 600, height: 300 },
    );
    chart.add(Mark::Dots, name, Colour::BLUE, [[1.0, 0.0]]);
    chart.add(Mark::Text, name, Colour::BLUE, [[1.0, 0.0]]);
    assert_eq!(chart.svg().matches("&lt;/text&gt;&lt;script&gt;&amp;\u{fffd}").count(), 5);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_numbers_give_a_small_chart(
        points in prop::collection::vec(prop::array::uniform2(prop_oneof![prop::num::f64::ANY, -2.0..2.0, Just(1.0)]), 0..6),
        log: [bool; 2],
        from in prop::option::of(prop::num::f64::ANY),
    ) {
        let [x, y] = log.map(|log| if log { Axis::log("") } else { Axis::linear("") });
        let mut chart = Chart::new(from.into_iter().fold(x, Axis::from), y, Size { width: 400, height: 300 });
        for mark in [Mark::Line, Mark::Dashed, Mark::Rings, Mark::Area, Mark::Bars, Mark::Whiskers] {
            chart.add(mark, "", Colour::BLUE, points.iter().copied());
        }
        let svg = chart.inline();
        prop_assert!(svg.len() < 100_000 && svg.ends_with("</svg>\n") && !svg.contains("NaN"));
    }
}
