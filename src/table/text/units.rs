//! What stands around a number's digits: a currency, a percent sign, or an accountant's minus.

const SIGNS: &str = "$¢£¤¥֏৳฿៛₡₦₩₪₫€₭₮₱₲₴₵₸₹₺₼₽₾₿￥￡＄%％";
/// Currencies that are written in letters.
const WORDS: &str = "USD EUR GBP JPY CHF CAD AUD NZD CNY RMB INR SEK NOK DKK PLN CZK HUF RON BRL MXN ZAR RUB TRY KRW SGD \
    HKD ILS AED kr kr. Kr Kr. zł Kč Ft lei Fr. Rs Rs. Rp RM TL руб. грн 円 元 원";
const MINUS: [char; 2] = ['-', '−'];

/// A cell, taken apart.
pub struct Amount<'a> {
    pub digits: &'a str,
    /// Empty if there is none.
    pub unit: &'a str,
    pub negative: bool,
}

fn is_unit(text: &str) -> bool {
    // A dollar may say whose it is, as in US$ or R$.
    let sign = text.trim_matches(|c: char| c.is_ascii_uppercase());
    (sign.chars().count() == 1 && SIGNS.contains(sign) && (sign == text || (sign == "$" && text.len() <= 4)))
        || WORDS.split(' ').any(|word| word == text)
}

/// `None` if anything else stands around the digits.
pub fn amount(text: &str) -> Option<Amount<'_>> {
    let is_wrapping = |c: char| c.is_whitespace() || MINUS.contains(&c) || "()+".contains(c);
    let Some(first) = text.find(|c: char| c.is_ascii_digit()) else {
        // A spreadsheet's accounting format shows zero as a dash.
        let unit = text.strip_suffix('-').or(text.strip_prefix('-'))?.trim();
        return is_unit(unit).then_some(Amount { digits: "0", unit, negative: false });
    };
    let last = text.rfind(|c: char| c.is_ascii_digit())?;
    let has_bare_fraction = text[..first].ends_with('.') && !is_unit(text[..first].trim_matches(is_wrapping));
    let first = first - usize::from(has_bare_fraction);
    let before = &text[..first];
    let after = &text[last + 1..];
    let unit = match (before.trim_matches(is_wrapping), after.trim_matches(is_wrapping)) {
        (unit, "") | ("", unit) if unit.is_empty() || is_unit(unit) => unit,
        _ => return None,
    };
    let signs = |side: &str| {
        side.chars().filter(|&c| is_wrapping(c) && !c.is_whitespace()).collect::<String>().replace('−', "-")
    };
    let negative = match (signs(before).as_str(), signs(after).as_str()) {
        ("" | "+", "") => false,
        ("-", "") | ("", "-") | ("(", ")") => true,
        _ => return None,
    };
    Some(Amount { digits: &text[first..=last], unit, negative })
}

/// Whether a cell under the header looks like a unit of measure, and not a stray word.
pub fn is_measure(text: &str) -> bool {
    const COMMON: &str = "m mm cm km nm um µm in ft g kg mg ug µg ng lb l ml ul µl s ms sec min h hr d day days yr years \
        k c f v mv kv a ma w kw mw kwh j kj n hz khz pa kpa hpa mpa bar psi mmhg ppm ppb mol mmol rpm bpm db deg au count";
    let is_bracketed = text.starts_with(['(', '[']) && text.ends_with([')', ']']);
    is_bracketed
        || is_unit(text)
        || (text.len() < 20 && text.contains(['/', '°', '²', '³', '^']))
        || COMMON.split(' ').any(|unit| unit.eq_ignore_ascii_case(text))
}
