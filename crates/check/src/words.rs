//! The words that may stand in a display. Any other could change what it says.

use diffbound_variational::End;

/// Words that only join formulas and conditions.
const CONNECTIVES: &str = "and as at for if when where with";

/// Words that describe a formula or its range, and can neither negate it nor add to it.
const DESCRIPTIONS: &str = "a all also and any are bound case cf coefficient cross cube d defined dense densities density \
    diamond diffusion dilute dimension dimensional dimensions e each equivalently every exact exactly expansion field \
    five four from function gives hence here high hold holds i ie in is ka kob andersen large lattice let limit low \
    mean mf model near new nine of on one or our plus-shaped regime respectively result rhombus rod series set shape \
    shaped site sites small so square star that the then therefore this three thus two upper vacancies vacancy valid variational \
    which while";

pub(crate) fn is_connective(word: &str) -> bool {
    CONNECTIVES.split(' ').any(|known| known == word)
}

pub(crate) fn is_known(word: &str) -> bool {
    let word = word.to_lowercase();
    is_connective(&word) || DESCRIPTIONS.split(' ').any(|known| known == word)
}

pub(crate) fn split(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",.;:()[]-–—§".contains(c)).filter(|word| !word.is_empty())
}

/// The first word of a remark that is not known. A size such as `2x2` is.
pub(crate) fn first_unknown(text: &str) -> Option<&str> {
    let is_size = |word: &str| {
        word.split_once(['x', '×']).is_some_and(|(a, b)| a.parse::<u8>().is_ok() && b.parse::<u8>().is_ok())
    };
    split(text).find(|word| !is_known(word) && !is_size(word))
}

/// The end of the range that a remark such as "at low density" names.
pub(crate) fn named_end(text: &str) -> Option<End> {
    let words: Vec<String> = split(text).map(str::to_lowercase).collect();
    words.windows(2).filter(|pair| pair[1].starts_with("densit")).find_map(|pair| match pair[0].as_str() {
        "low" | "small" => Some(End::Low),
        "high" | "large" => Some(End::High),
        _ => None,
    })
}

/// Whether the formula after this text is one case among others, as in "for d = 3" or "e.g. m = 1".
pub(crate) fn introduces_a_case(text: &str) -> bool {
    split(text).last().is_some_and(|word| {
        ["for", "when", "if", "at", "case", "cases", "g"].contains(&word.to_lowercase().as_str())
    })
}
