#include "data/outline.hpp"

#include <algorithm>
#include <map>

namespace xddot::parsing {
namespace {

/// An instrument's preamble takes some dozens. With twice as many in view, the rows outnumber it.
constexpr std::size_t lines_in_view = 400;
/// In the order in which they are preferred: a comma may be a decimal one, and a blank may be padding.
constexpr std::string_view separators = ";\t|, ";

using Lines = std::span<const Place>;

bool is_number(const Place& cell) {
    return number_in(cell.text()).has_value();
}

bool is_text(const Place& cell) {
    return !cell.text().empty() && !is_number(cell);
}

bool contains(const Place& line, char separator) {
    return separator == ' ' || line.trimmed().text().find(separator) != std::string_view::npos;
}

template <class Key> Key commonest(const std::map<Key, std::size_t>& votes, Key fallback) {
    std::size_t most = 0;
    for (const auto& [key, count] : votes)
        if (count >= most) std::tie(fallback, most) = std::pair{key, count};
    return fallback;
}

/// That which parts most of the lines into the most numbers, with the least left over.
char separator_of_rows(Lines lines) {
    std::map<char, std::size_t> votes;
    for (const Place& line : lines) {
        std::optional<std::pair<std::ptrdiff_t, char>> best;
        for (const char separator : separators) {
            const Cells cells = contains(line, separator) && !is_comment(line) ? cells_of(line, separator) : Cells{};
            const auto numbers = std::ranges::count_if(cells, is_number);
            const auto score = 2 * numbers - std::ranges::count_if(cells, is_text);
            if (numbers > 0 && (!best || score > best->first)) best = {score, separator};
        }
        if (best) ++votes[best->second];
    }
    return commonest(votes, ' ');
}

/// With the separator of the rows, or else the one that the line has.
std::pair<Cells, char> headings_of(Place line, char of_rows) {
    // As NumPy and MATLAB write it.
    if (line.text().starts_with('#') || line.text().starts_with("% ")) ++line.begin;
    char separator = of_rows;
    if (of_rows == ' ' || !contains(line, of_rows))
        separator = *std::ranges::find_if(std::string_view{";,\t "}, [&](char one) { return contains(line, one); });
    Cells cells;
    for (const Place& cell : cells_of(line, separator)) {
        const bool is_unit_of_last = separator == ' ' && !cells.empty() && cell.text().find_first_of("([") == 0 &&
                                     cells.back().text().find_first_of("([") != 0;
        if (is_unit_of_last) cells.back() = cells.back().to(cell);
        else cells.push_back(cell);
    }
    return {cells, separator};
}

bool are_units(const Cells& cells) {
    const auto is_digitless = [](const Place& cell) { return !is_number(cell) || cell.text() == "1"; };
    const auto units = std::ranges::count_if(cells, [](const Place& cell) { return is_unit(cell.text()); });
    // A dash stands for no unit.
    const auto is_dash = [](const Place& cell) { return cell.text() == "-"; };
    if (std::ranges::any_of(cells, is_dash) &&
        std::ranges::all_of(cells, [&](const Place& cell) { return is_dash(cell) || cell.text().empty(); }))
        return true;
    // A lone 1 is the unit of a pure number, but beside a label such as A it is a value.
    return std::ranges::none_of(cells, is_number) ? units > 0 : units > 1 && std::ranges::all_of(cells, is_digitless);
}

/// A spreadsheet puts quotes around a cell that has line breaks of its own. A stray quote joins no lines.
std::size_t end_of_row(std::string_view text, std::size_t begin) {
    constexpr std::size_t longest_cell = 1000;
    const auto end_of_line = [&](std::size_t from) { return std::min(text.find('\n', from), text.size()); };
    const auto is_border = [&](std::size_t at) {
        return at >= text.size() || std::string_view{";\t|,\n"}.find(text[at]) != std::string_view::npos;
    };
    std::size_t end = end_of_line(begin);
    for (std::size_t open = begin; (open = text.substr(0, end).find('"', open)) < end; ++open) {
        if ((open > begin && !is_border(open - 1)) || is_border(open + 1)) continue;
        const std::string_view near = text.substr(0, open + longest_cell);
        std::size_t close = near.find('"', open + 1);
        while (close < near.size() && text.substr(close).starts_with("\"\"")) close = near.find('"', close + 2);
        if (close >= near.size() || !is_border(close + 1)) continue;
        if (close > end) end = end_of_line(close);
        open = close;
    }
    return end;
}

class Outliner {
public:
    Outliner(const Source& source, const HeadingTest& is_wanted) : source_(source), is_wanted_(is_wanted) {
        for_lines(source, 0, [&](const Place& line) {
            lines_.push_back(line);
            return lines_.size() < lines_in_view;
        });
        outline_.separator = separator_of_rows(lines_);
    }

    Outline run() {
        if (const auto named = wanted_header()) return under_header(*named);
        find_shape_of_rows();
        const std::size_t first = first_row();
        if (const auto header = header_above(first)) return under_header(*header);
        outline_.body = first < lines_.size() ? lines_[first].begin : source_.text.size();
        return outline_;
    }

private:
    [[nodiscard]] Cells cells(std::size_t line) const { return cells_of(lines_[line], outline_.separator); }
    [[nodiscard]] Cells headings(std::size_t line) const { return headings_of(lines_[line], outline_.separator).first; }

    /// Above the first line of nothing but numbers: the one with the most wanted names, and of those the last.
    [[nodiscard]] std::optional<std::size_t> wanted_header() const {
        std::optional<std::size_t> best;
        std::ptrdiff_t best_score = 0;
        for (std::size_t line = 0; line < lines_.size(); ++line) {
            const Cells own = headings(line);
            if (best && std::ranges::none_of(cells(line), is_text)) break;
            if (best && (std::ranges::any_of(own, is_number) || (*best + 1 == line && is_units_under(*best)))) continue;
            const auto wanted = std::ranges::count_if(own, [&](const Place& cell) { return is_wanted_(cell.text()); });
            const std::ptrdiff_t score = wanted == std::ssize(own) ? 1000 + wanted : wanted;
            if (wanted > 0 && score >= best_score) std::tie(best, best_score) = std::pair{line, score};
        }
        return best;
    }

    [[nodiscard]] bool is_units_under(std::size_t header) const {
        if (header + 1 >= lines_.size()) return false;
        const Cells above = headings(header);
        const Cells own = headings(header + 1);
        const auto is_unit_or_blank = [](const Place& cell) { return cell.text().size() < 2 || is_unit(cell.text()); };
        const auto is_wanted = [&](const Place& cell) { return is_wanted_(cell.text()); };
        // A header such as m,k has the look of units, too.
        return own.size() <= above.size() && are_units(own) &&
               (!std::ranges::all_of(own, is_wanted) || std::ranges::all_of(own, is_unit_or_blank)) &&
               (!std::ranges::all_of(own, is_wanted) || std::ranges::all_of(above, is_wanted));
    }

    void find_shape_of_rows() {
        std::map<std::size_t, std::size_t> widths;
        std::vector<std::ptrdiff_t> balance;
        for (std::size_t line = 0; line < lines_.size(); ++line) {
            const Cells own = cells(line);
            if (is_comment(lines_[line]) || std::ranges::none_of(own, is_number)) continue;
            ++widths[own.size()];
            balance.resize(std::max(balance.size(), own.size()));
            for (std::size_t c = 0; c < own.size(); ++c) balance[c] += is_text(own[c]) ? -1 : 1;
        }
        outline_.width = commonest(widths, std::size_t{0});
        for (const std::ptrdiff_t own : balance) holds_numbers_.push_back(own >= 0);
    }

    /// A sound one, with text only where the others have it.
    [[nodiscard]] bool is_row(std::size_t line) const {
        if (line >= lines_.size() || is_comment(lines_[line]) || has_numbered_headings(line)) return false;
        const Cells own = cells(line);
        for (std::size_t c = 0; c < std::min(own.size(), holds_numbers_.size()); ++c)
            if (holds_numbers_[c] && is_text(own[c])) return false;
        return std::ranges::any_of(own, is_number);
    }

    /// `,0,1`, which pandas writes for columns that have no names.
    [[nodiscard]] bool has_numbered_headings(std::size_t line) const {
        const Cells own = cells(line);
        for (std::size_t c = 1; c < own.size(); ++c)
            if (own[c].text() != std::to_string(c - 1)) return false;
        return line == 0 && own.size() > 1 && own[0].text().empty();
    }

    /// Rows with a bad cell count, so that they are refused and not taken for a title.
    [[nodiscard]] std::size_t first_row() const {
        std::size_t first = 0;
        while (first < lines_.size() &&
               !(is_row(first) && (cells(first).size() == outline_.width || is_row(first + 1))))
            ++first;
        for (std::size_t line = first; line-- > 0;) {
            if (has_numbered_headings(line)) break;
            if (is_comment(lines_[line])) continue;
            const Cells own = cells(line);
            const bool has_header = line > 0 && headings(line - 1).size() == outline_.width &&
                                    std::ranges::none_of(headings(line - 1), is_number);
            const bool is_like_row =
                own.size() == outline_.width && std::ranges::any_of(own, is_number) && !are_units(own);
            if (!is_like_row || !(has_header || !is_text(own[0]))) break;
            first = line;
        }
        return first;
    }

    [[nodiscard]] std::optional<std::size_t> header_above(std::size_t first_row) const {
        const auto fits = [&](std::size_t line) {
            const std::size_t count = headings(line).size();
            return count == outline_.width ||
                   (count > 1 && outline_.separator != ' ' && contains(lines_[line], outline_.separator));
        };
        std::size_t end = first_row;
        while (end > 0 && is_comment(lines_[end - 1]) &&
               (!fits(end - 1) || std::ranges::all_of(headings(end - 1), is_number)))
            --end;
        if (end > 1 && fits(end - 2) && is_units_under(end - 2)) return end - 2;
        return end > 0 && fits(end - 1) ? std::optional{end - 1} : std::nullopt;
    }

    Outline under_header(std::size_t header) {
        outline_.separator = separator_of_rows(Lines{lines_}.subspan(header + 1));
        char own = ' ';
        std::tie(outline_.headings, own) = headings_of(lines_[header], outline_.separator);
        outline_.width = outline_.headings.size();
        // Under a single name, a comma is a decimal one.
        if (own != ' ' || outline_.width == 1) outline_.separator = own;
        const bool has_units = is_units_under(header);
        if (has_units) outline_.units = headings(header + 1);
        outline_.body = lines_[header + (has_units ? 1 : 0)].end + 1;
        return outline_;
    }

    const Source& source_;
    const HeadingTest& is_wanted_;
    std::vector<Place> lines_;
    std::vector<bool> holds_numbers_; ///< By column.
    Outline outline_;
};

} // namespace

void for_lines(const Source& source, std::size_t first, const std::function<bool(const Place&)>& visit) {
    for (std::size_t begin = first; begin < source.text.size();) {
        const std::size_t end = end_of_row(source.text, begin);
        const Place line{&source, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)};
        // Under a single name there is no separator to see, and ",,," is still an empty row.
        if (line.trimmed().text().find_first_not_of(",;\" \t") != std::string_view::npos && !visit(line)) return;
        begin = end + 1;
    }
}

Outline outline_of(const Source& source, const HeadingTest& is_wanted) {
    return Outliner{source, is_wanted}.run();
}

} // namespace xddot::parsing
