#include "settings/table.hpp"

#include "parse/encoding.hpp"
#include "parse/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

namespace xddot::parsing {
namespace {

constexpr std::size_t largest_megabytes = 1000;
constexpr std::size_t most_title_lines = 100;
constexpr auto nowhere = std::string_view::npos;

/// Calls `visit` on each line from `first` on, until it returns false.
template <class Visit> void for_lines(const Source& source, std::size_t first, Visit visit) {
    for (std::size_t begin = first; begin < source.text.size();) {
        const std::size_t end = std::min(source.text.find('\n', begin), source.text.size());
        if (!visit(Place{&source, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)})) return;
        begin = end + 1;
    }
}

Place unquoted(Place cell) {
    cell = cell.trimmed();
    if (cell.text().size() < 2 || cell.text().front() != '"' || cell.text().back() != '"') return cell;
    return Place{cell.source, cell.begin + 1, cell.end - 1}.trimmed();
}

/// Without the empty cells at the end. A space as separator stands for any run of blanks.
std::vector<Place> cells_of(const Place& line, char separator) {
    std::vector<Place> cells;
    Place cell{line.source, line.begin, line.begin};
    bool quoted = false;
    for (; cell.end <= line.end; ++cell.end) {
        const char c = cell.end < line.end ? line.source->text[cell.end] : separator;
        if (c == '"') quoted = !quoted;
        if (cell.end < line.end && (quoted || (c != separator && !(separator == ' ' && c == '\t')))) continue;
        if (separator != ' ' || !cell.trimmed().text().empty()) cells.push_back(unquoted(cell));
        cell.begin = cell.end + 1;
    }
    while (!cells.empty() && cells.back().text().empty()) cells.pop_back();
    return cells;
}

struct Header {
    Place line;
    char separator = ' ';
    std::vector<Place> cells;
};

Header as_header(Place line) {
    if (line.text().starts_with('#')) ++line.begin; // As NumPy writes it.
    const std::string_view inner = line.trimmed().text();
    for (const char separator : {';', ',', '\t'})
        if (inner.find(separator) != nowhere) return {line, separator, cells_of(line, separator)};
    return {line, ' ', cells_of(line, ' ')};
}

bool names_an_input(const Place& cell, const std::set<std::string>& names) {
    try {
        const std::vector<Token> tokens = tokenize(cell);
        const bool has_form = tokens.size() == 1 || (tokens.size() > 3 && tokens[1].is("(") && tokens.back().is(")"));
        return has_form && tokens[0].is_name() && names.contains(std::string{tokens[0].text()});
    } catch (const InputError&) {
        return false;
    }
}

/// Among the lines above the first of nothing but numbers: the one with the most known names, and of those the last.
Header find_header(const Source& source, const std::set<std::string>& names) {
    std::optional<Header> best;
    std::ptrdiff_t best_score = 0;
    std::size_t lines = 0;
    for_lines(source, 0, [&](const Place& line) {
        Header header = as_header(line);
        if (header.cells.empty()) return true;
        const bool numbers = line.text().find_first_not_of("0123456789+-.,;eE\" \t") == nowhere &&
                             line.text().find_first_of("0123456789") != nowhere;
        if (numbers) return !best && ++lines < most_title_lines; // A title may be a date.
        const auto known =
            std::ranges::count_if(header.cells, [&](const Place& cell) { return names_an_input(cell, names); });
        const std::ptrdiff_t score = known == std::ssize(header.cells) ? 1000 + known : known;
        if (!best || score >= best_score) std::tie(best, best_score) = std::pair{std::move(header), score};
        return ++lines < most_title_lines;
    });
    if (!best)
        throw InputError(
            fmt::format("{} has no header; its first line must name the columns, such as k,x(0)", source.file));
    return *best;
}

/// Whether the mark could as well group thousands, as in 1,234.
bool could_group(std::string_view text, std::size_t mark) {
    const std::size_t first = text.find_first_of("0123456789");
    return first < mark && mark - first <= 3 && text[first] != '0' && text.size() - mark == 4 &&
           text.find_first_of("eE") == nowhere;
}

class TableReader {
public:
    TableReader(const Source& source, const std::set<std::string>& names)
        : source_(source), names_(names), header_(find_header(source, names)) {}

    std::vector<Sweep> run() {
        for (const Place& cell : header_.cells) columns_.push_back({.name = std::string{cell.text()}});
        for_lines(source_, header_.line.end + 1, [&](const Place& line) {
            // A comment has a space after its #, which an error such as #DIV/0! has not.
            if (!line.text().starts_with("# ")) read_row(line);
            return true;
        });
        require_one_reading(point_, comma_, header_.separator != ';');
        require_one_reading(comma_, point_, header_.separator == ';');
        std::erase_if(columns_, [](const Sweep& column) { return column.name.empty(); });
        if (columns_.front().values.empty()) fail(header_.line, "there are no rows under this header");
        return std::move(columns_);
    }

private:
    /// What the table shows about a point or a comma.
    struct Mark {
        bool surely_decimal = false;
        std::optional<std::pair<Place, std::size_t>> doubtful; ///< The first cell like 1,234, and its column.
    };

    void read_row(const Place& line) {
        std::vector<Place> cells = cells_of(line, header_.separator);
        // Under a single name there is no separator to see, and ",,," is still an empty row.
        if (line.trimmed().text().find_first_not_of(",;\" \t") == nowhere || cells.empty()) return;
        if (cells.size() > columns_.size())
            fail(cells[columns_.size()],
                 fmt::format("this row has more cells than the header's {}{}", columns_.size(),
                             header_.separator == ',' ? "; with decimal commas, separate the cells with ;" : ""));
        cells.resize(columns_.size(), line.after());
        for (std::size_t c = 0; c < cells.size(); ++c) {
            if (!columns_[c].name.empty()) columns_[c].values.push_back(number(cells[c], c));
            else if (!cells[c].text().empty()) fail(cells[c], "this column has no name in the header");
        }
    }

    double number(const Place& cell, std::size_t column) {
        const std::string& name = columns_[column].name;
        if (cell.text().empty()) fail(cell, fmt::format("the cell in column '{}' is empty", name));
        std::string text{cell.text().substr(cell.text().starts_with('+') ? 1 : 0)};
        for (std::size_t minus = 0; (minus = text.find("−")) != nowhere;)
            text.replace(minus, std::string_view{"−"}.size(), "-");
        if (const std::size_t at = text.find_first_of(".,"); at != nowhere) {
            Mark& mark = text[at] == '.' ? point_ : comma_;
            if (!could_group(text, at)) mark.surely_decimal = true;
            else if (!mark.doubtful) mark.doubtful = {cell, column};
            text[at] = '.';
        }
        double value = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
        if (error == std::errc{} && end == text.data() + text.size() && std::isfinite(value)) return value;
        if (!names_.empty() && !names_an_input(header_.cells[column], names_))
            fail(header_.cells[column],
                 fmt::format("the column '{}' names no parameter or initial value; remove it", name));
        fail(cell,
             fmt::format("the cell in column '{}' is not a plain number; write it without units or grouped digits",
                         name));
    }

    void require_one_reading(const Mark& mark, const Mark& other, bool customary) const {
        if (mark.doubtful && (other.surely_decimal || (!mark.surely_decimal && !customary)))
            fail(mark.doubtful->first,
                 fmt::format(
                     "the number in column '{}' can be read in two ways, with decimals or with thousands; add a 0 "
                     "after decimals, or drop the separator of thousands",
                     columns_[mark.doubtful->second].name));
    }

    const Source& source_;
    const std::set<std::string>& names_;
    Header header_;
    std::vector<Sweep> columns_;
    Mark point_;
    Mark comma_;
};

} // namespace

std::vector<Sweep> read_table(const Source& source, const std::set<std::string>& names) {
    return TableReader{source, names}.run();
}

std::vector<Sweep> read_cases(const Place& place, const std::set<std::string>& names) {
    if (place.text().empty()) fail(place, "cases needs the name of a file");
    const std::filesystem::path path = std::filesystem::path{place.source->file}.parent_path() / unquoted(place).text();
    return read_table({with_plain_newlines(read_text_file(path, largest_megabytes)), path.string()}, names);
}

} // namespace xddot::parsing
