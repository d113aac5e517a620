#include "parse/units.hpp"

#include "parse/source.hpp"

#include <algorithm>
#include <array>

namespace xddot::parsing {

bool is_unit_word(std::string_view word) {
    // clang-format off
    constexpr auto symbols = std::to_array<std::string_view>({
        "s", "m", "g", "N", "Hz", "rad", "Pa", "J", "W", "V", "A", "K", "C", "F", "H", "T", "Ω", "L", "l", "mol", "Nm", "Ns"});
    constexpr auto prefixes = std::to_array<std::string_view>({"", "n", "u", "µ", "μ", "m", "c", "k", "M", "G"});
    constexpr auto words = std::to_array<std::string_view>({
        "sec", "secs", "second", "min", "minute", "h", "hr", "hour", "d", "day", "yr", "year", "meter", "metre", "newton",
        "kilogram", "volt", "in", "inch", "ft", "feet", "lb", "lbf", "lbm", "kip", "psi", "bar", "gal", "g", "kg", "deg",
        "degree", "radian", "°", "°c", "rpm", "mph", "ohm", "au", "%"});
    // clang-format on
    const std::string lower = lowered(word);
    const auto is_spelt = [&](std::string_view one) { return lower == one || lower == std::string{one} + "s"; };
    const auto is_prefix = [&](std::string_view one) {
        return word.starts_with(one) && std::ranges::count(symbols, word.substr(one.size())) > 0;
    };
    return std::ranges::any_of(words, is_spelt) || std::ranges::any_of(prefixes, is_prefix);
}

} // namespace xddot::parsing
