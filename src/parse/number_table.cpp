#include "parse/number_table.hpp"

namespace xddot::parsing {

std::optional<NumberTable> numbers_in(Tokens tokens) {
    if (tokens.size() < 3 || !tokens[0].may_open_index() || closing_bracket(tokens, 0) != tokens.size() - 1)
        return std::nullopt;
    NumberTable table;
    const auto take = [&](Tokens one) {
        const bool is_number = !one.empty() && one.back().kind == Token::Kind::number &&
                               (one.size() == 1 || (one.size() == 2 && one[0].is("-")));
        if (is_number) table.entries.push_back(one.size() == 1 ? one[0].number() : -one[1].number());
        return is_number;
    };
    for (const Tokens item : split(tokens.subspan(1, tokens.size() - 2), ",")) {
        const bool is_row = item.size() > 2 && item[0].may_open_index() && closing_bracket(item, 0) == item.size() - 1;
        const std::vector<Tokens> parts = is_row ? split(item.subspan(1, item.size() - 2), ",") : std::vector{item};
        const std::size_t width = is_row ? parts.size() : 0;
        if ((!table.entries.empty() && width != table.width) || !std::ranges::all_of(parts, take)) return std::nullopt;
        table.width = width;
    }
    return table;
}

bool lists_numbers(std::string_view statement) {
    const std::size_t equals = statement.find('=');
    if (equals >= max_characters) return false;
    std::string_view value = statement.substr(std::min(statement.find_first_not_of(' ', equals + 1), statement.size()));
    if (value.ends_with(')') && (value.starts_with("table(") || value.starts_with("spline(")))
        value = value.substr(0, value.size() - 1).substr(value.find('(') + 1);
    return value.ends_with(']') && value.find_first_not_of("0123456789.eE+-, []") == std::string_view::npos;
}

} // namespace xddot::parsing
