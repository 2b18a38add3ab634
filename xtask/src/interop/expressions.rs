//! A module of random continuous assignments, to check Verilog's rules of width, sign and precedence.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const PORTS: &str = "input [3:0] a, input [0:4] b, input [9:7] c, input signed [2:0] s, input signed [1:-2] t, input e, f";
const OPERANDS: [&str; 21] = [
    "a", "b", "c", "s", "t", "e", "f", "s", "t", "a[2]", "a[3:1]", "b[1:3]", "c[8]", "t[0:-1]",
    "b[1+:2]", "a[3-:3]", "1'b1", "3'd5", "2'sb10", "6'h2_c", "4'o7",
];
const UNARY: [&str; 9] = ["~", "~", "!", "&", "|", "^", "~&", "~|", "~^"];
const BINARY: [&str; 12] = ["&", "&", "|", "|", "^", "^", "~^", "^~", "&&", "||", "==", "!="];

pub fn module(seed: u64, assignments: usize) -> Result<String, std::fmt::Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut header, mut body) = (format!("module expressions({PORTS}"), String::new());
    for index in 0..assignments {
        write!(header, ",\n output [{}:0] y{index}", random.random_range(0..8))?;
        writeln!(body, "assign y{index} = {};", expression(&mut random, 3))?;
    }
    Ok(format!("{header});\n{body}endmodule\n"))
}

fn expression(random: &mut Xoshiro256PlusPlus, depth: u32) -> String {
    let (shape, pick) = (random.random_range(0..10), random.random_range(0..1 << 16));
    if depth == 0 || shape == 0 {
        return OPERANDS[pick % OPERANDS.len()].to_owned();
    }
    let [x, y, z] = [(); 3].map(|()| expression(random, depth - 1));
    let operator = |choice: usize| BINARY[choice % BINARY.len()];
    match shape {
        1 | 2 => format!("({}({x}))", UNARY[pick % UNARY.len()]),
        3 => format!("({x} ? {y} : {z})"),
        4 => format!("{{{x}, {{2{{{y}}}}}}}"),
        // No brackets, so that precedence decides.
        5 | 6 => format!("({x} {} {y} {} {z})", operator(pick), operator(pick / BINARY.len() % 10)),
        _ => format!("({x} {} {y})", operator(pick)),
    }
}
