//! Any text is one value, or a mistake that lies within it.

#![no_main]

use dwell_kernel::expr::{Token, parse};

libfuzzer_sys::fuzz_target!(|text: &str| match parse(text) {
    Err(mistake) => assert!(text.get(mistake.span).is_some()),
    Ok(tokens) => {
        let mut stack: usize = 0;
        for token in tokens {
            let operands = match token {
                Token::Number(number) => {
                    assert!(number.is_finite());
                    0
                }
                Token::Name(name, span) => {
                    assert_eq!(name, &text[span]);
                    0
                }
                Token::Call(.., count) => count,
                Token::Negate => 1,
                Token::Operator(_) => 2,
            };
            stack = stack.checked_sub(operands).expect("an operand is lacking") + 1;
        }
        assert_eq!(stack, 1);
    }
});
