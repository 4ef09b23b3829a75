//! Consecutive lives of one location as bytes, in two sections: what the statistics need of every life,
//! and the rest of each row of `trials.parquet`.
//!
//! A section is a list of columns of 64-bit words. A column stores only the words that differ from the one
//! before, so survivors, who all end alike, take a few bits each.

use super::Keep;
use crate::life::{Block, Mode, Outcome};

/// The section that the statistics read.
pub(crate) fn encode_lives(lives: &[Outcome]) -> Vec<u8> {
    let columns: [fn(&Outcome) -> u64; 7] = [
        |life| {
            join(
                u32::from_le_bytes([life.mode as u8, life.ahead[0].into(), life.ahead[1].into(), 0]),
                life.cause.map_or(0, |cause| cause + 1),
            )
        },
        |life| life.end_hours.to_bits(),
        |life| word(life.initiation.map(|(hours, _)| hours)),
        |life| life.began.to_bits(),
        |life| life.weight.to_bits(),
        |life| life.likelihood.to_bits(),
        |life| life.notices,
    ];
    let mut bytes = Vec::new();
    for column in columns {
        put(&mut bytes, &lives.iter().map(column).collect::<Vec<_>>());
    }
    bytes
}

/// The section that only `trials.parquet` needs.
pub(crate) fn encode_rows(block: &Block, keep: Keep) -> Vec<u8> {
    let columns: [fn(&Outcome) -> u64; 5] = [
        |life| join(life.end_cycle, life.initiation.map_or(0, |(_, cycle)| cycle)),
        |life| word(life.fatigue_damage),
        |life| word(life.creep_damage),
        |life| word(life.depth),
        |life| word(life.half_length),
    ];
    let (rows, mut bytes) = (keep.rows(&block.outcomes), Vec::new());
    for column in columns {
        put(&mut bytes, &rows.iter().map(|&row| column(&block.outcomes[row])).collect::<Vec<_>>());
    }
    for input in &block.inputs {
        put(&mut bytes, &rows.iter().map(|&row| input[row].to_bits()).collect::<Vec<_>>());
    }
    bytes
}

/// The lives of [`encode_lives`], without their cycles, damages and cracks.
pub(crate) fn decode_lives(mut bytes: &[u8], count: usize) -> Option<Vec<Outcome>> {
    let [ends, hours, cracked, began, weights, likelihoods, notices] =
        [(); 7].map(|()| take(&mut bytes, count));
    let (ends, hours, cracked, began) = (ends?, hours?, cracked?, began?);
    let (weights, likelihoods, notices) = (weights?, likelihoods?, notices?);
    if ends.iter().any(|&end| usize::from(end as u8) >= Mode::ALL.len()) {
        return None;
    }
    let life = |i: usize| Outcome {
        mode: Mode::ALL[usize::from(ends[i] as u8)],
        ahead: [8, 16].map(|bit| ends[i] >> bit & 1 == 1),
        cause: split(ends[i]).1.checked_sub(1),
        end_hours: f64::from_bits(hours[i]),
        initiation: number(cracked[i]).map(|hours| (hours, 0)),
        began: f64::from_bits(began[i]),
        weight: f64::from_bits(weights[i]),
        likelihood: f64::from_bits(likelihoods[i]),
        notices: notices[i],
        end_cycle: 0,
        fatigue_damage: None,
        creep_damage: None,
        depth: None,
        half_length: None,
        margin: 0.0,
    };
    Some((0..count).map(life).collect())
}

/// These `rows` of the lives, made whole from the section of [`encode_rows`].
pub(crate) fn decode_rows(
    mut bytes: &[u8],
    lives: &[Outcome],
    rows: &[usize],
    inputs: usize,
) -> Option<Block> {
    let mut next = || take(&mut bytes, rows.len());
    let (cycles, fatigue, creep, depths, half_lengths) = (next()?, next()?, next()?, next()?, next()?);
    let life = |(i, &row): (usize, &usize)| Outcome {
        end_cycle: split(cycles[i]).0,
        initiation: lives[row].initiation.map(|(hours, _)| (hours, split(cycles[i]).1)),
        fatigue_damage: number(fatigue[i]),
        creep_damage: number(creep[i]),
        depth: number(depths[i]),
        half_length: number(half_lengths[i]),
        ..lives[row]
    };
    let inputs = (0..inputs).map(|_| Some(next()?.into_iter().map(f64::from_bits).collect()));
    Some(Block {
        outcomes: rows.iter().enumerate().map(life).collect(),
        inputs: inputs.collect::<Option<_>>()?,
    })
}

fn word(number: Option<f64>) -> u64 {
    number.unwrap_or(f64::NAN).to_bits()
}

fn number(word: u64) -> Option<f64> {
    Some(f64::from_bits(word)).filter(|number| !number.is_nan())
}

fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

fn split(word: u64) -> (u32, u32) {
    (word as u32, (word >> 32) as u32)
}

/// Adds a column: how many words it stores; unless that is one or all, a bit for each word that says whether
/// it is stored; and those words.
fn put(bytes: &mut Vec<u8>, words: &[u64]) {
    let is_new = |i: &usize| *i == 0 || words[*i] != words[i - 1];
    let stored = words.len().min(1) + words.windows(2).filter(|pair| pair[0] != pair[1]).count();
    bytes.extend((stored as u32).to_le_bytes());
    if stored <= 1 || stored == words.len() {
        return bytes.extend(words[..stored].iter().flat_map(|word| word.to_le_bytes()));
    }
    let flags = bytes.len();
    bytes.resize(flags + words.len().div_ceil(8), 0);
    for i in (0..words.len()).filter(is_new) {
        bytes[flags + i / 8] |= 1 << (i % 8);
        bytes.extend(words[i].to_le_bytes());
    }
}

/// Takes a column of `count` words from the front.
fn take(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    let stored = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize;
    let flags = bytes.split_off(..if stored <= 1 || stored == count { 0 } else { count.div_ceil(8) })?;
    let words = bytes.split_off(..stored.checked_mul(8)?)?.as_chunks().0;
    let mut words = words.iter().map(|&word| u64::from_le_bytes(word));
    if stored == count {
        return Some(words.collect());
    }
    let mut column = vec![words.next()?; count];
    for i in (1..count).take_while(|_| !flags.is_empty()) {
        column[i] = if flags[i / 8] >> (i % 8) & 1 == 1 { words.next()? } else { column[i - 1] };
    }
    Some(column)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine::tests::ends;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn a_column_comes_back_whole_or_not_at_all(words in prop::collection::vec(0..3u64, 0..40)) {
            let mut bytes = Vec::new();
            put(&mut bytes, &words);
            let mut left = bytes.as_slice();
            prop_assert_eq!(take(&mut left, words.len()), Some(words.clone()));
            prop_assert!(left.is_empty());
            prop_assert_eq!(take(&mut &bytes[..bytes.len() - 1], words.len()), None);
        }
    }

    #[test]
    fn a_survivor_with_no_row_takes_less_than_a_byte() {
        let life = |i: u32| if i % 100 == 7 { ends(Mode::Leak, i.into()) } else { ends(Mode::Survived, 9e4) };
        let block = Block {
            outcomes: (0..1000).map(life).collect(),
            inputs: vec![(0..1000).map(f64::from).collect()],
        };
        let (lives, rows) = (encode_lives(&block.outcomes), encode_rows(&block, Keep::Failures));
        assert!(lives.len() + rows.len() < 1000);
        let lives = decode_lives(&lives, 1000).unwrap();
        let kept = decode_rows(&rows, &lives, &Keep::Failures.rows(&lives), 1).unwrap();
        assert_eq!((kept.outcomes[3], kept.inputs[0][3]), (life(307), 307.0));
    }
}
