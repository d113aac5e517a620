#include "data/table.hpp"

#include "data/peer_record.hpp"
#include "parse/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace xddot::parsing {
namespace {

using Column = Table::Column;

constexpr std::size_t largest_megabytes = 1000;
/// Ragged rows take the room of full ones.
constexpr std::size_t most_cells = 200'000'000;
constexpr auto nowhere = std::string_view::npos;

/// Whether the mark could as well group thousands, as in 1,234.
bool could_group(std::string_view text, std::size_t mark) {
    const std::size_t first = text.find_first_of("0123456789");
    return first < mark && mark - first <= 3 && text[first] != '0' && text.size() - mark == 4 &&
           text.find_first_of("eE") == nowhere;
}

/// What a column shows about points and commas, in that order.
struct Marks {
    std::array<bool, 2> surely_decimal{};
    std::array<std::optional<Place>, 2> doubtful; ///< The first cell like 1,234.

    void note(const Place& cell) {
        const std::size_t at = cell.text().find_first_of(".,");
        if (at == nowhere) return;
        const std::size_t kind = cell.text()[at] == '.' ? 0 : 1;
        if (!could_group(cell.text(), at)) surely_decimal.at(kind) = true;
        else if (!doubtful.at(kind)) doubtful.at(kind) = cell;
    }
};

void note_doubts(std::span<Column> columns, std::span<const Marks> marks, char separator) {
    std::array<bool, 2> sure{};
    for (std::size_t c = 0; c < columns.size(); ++c)
        for (std::size_t kind = 0; kind < 2 && !columns[c].first_text; ++kind)
            sure.at(kind) = sure.at(kind) || marks[c].surely_decimal.at(kind);
    const std::size_t customary = separator == ';' ? 1 : 0;
    for (std::size_t c = 0; c < columns.size(); ++c)
        for (std::size_t kind = 0; kind < 2 && !columns[c].doubtful; ++kind)
            if (sure.at(1 - kind) || (!sure.at(kind) && kind != customary))
                columns[c].doubtful = marks[c].doubtful.at(kind);
}

/// How programs write a value that is missing.
bool marks_gap(std::string_view cell) {
    return cell.empty() || cell == "NA" || cell == "#N/A" || lowered(cell) == "nan";
}

std::string title_of(const Column& column) {
    return column.name.empty() ? fmt::format("column {}", column.position + 1)
                               : fmt::format("column '{}'", column.name);
}

[[noreturn]] void refuse_cell(const Place& cell, const Column& column) {
    fail(cell,
         fmt::format("the cell in {} is {}", title_of(column),
                     cell.text().empty() ? "empty" : "not a plain number; write it without units or grouped digits"));
}

} // namespace

bool Column::has_numbers() const {
    return std::ranges::any_of(values, [](double value) { return !std::isnan(value); });
}

bool may_stand_for(std::string_view heading, std::string_view name) {
    return lowered(heading) == lowered(name) || lowered(Heading{heading}.name) == lowered(name);
}

Table::Table(std::shared_ptr<const Source> source, const HeadingTest& is_wanted) : source_(std::move(source)) {
    if (auto record = peer_record(*source_)) {
        has_header_ = true;
        columns_ = {{"time", "s", record->heading, std::move(record->times)},
                    {record->quantity, {}, record->heading, std::move(record->values)}};
        return;
    }
    const Outline outline = outline_of(*source_, is_wanted);
    separator_ = outline.separator;
    has_header_ = !outline.headings.empty();
    read_rows(outline);
    if (rows_.empty() && has_header_)
        fail(outline.headings[0].to(outline.headings.back()), "there are no rows under this header");
    if (rows_.empty()) throw InputError(fmt::format("{} has no rows of numbers", file()));
    drop_index(is_wanted);
}

Table Table::load(const Place& place, std::string_view file, const HeadingTest& is_wanted) {
    const std::filesystem::path path = std::filesystem::path{place.source->file}.parent_path() / file;
    return {std::make_shared<const Source>(
                Source{with_plain_newlines(read_text_file(path, largest_megabytes)), path.string()}),
            is_wanted};
}

void Table::read_rows(const Outline& outline) {
    for (std::size_t c = 0; c < outline.width; ++c) {
        const Place heading = has_header_ ? outline.headings[c] : Place{source_.get(), 0, 0};
        const std::string_view unit = c < outline.units.size() ? outline.units[c].text() : Heading{heading.text()}.unit;
        columns_.push_back(
            {.name = std::string{heading.text()}, .unit = std::string{unit}, .heading = heading, .position = c});
    }
    std::vector<Marks> marks(columns_.size());
    for_lines(*source_, outline.body, [&](const Place& line) {
        if (is_comment(line)) return true;
        Cells cells = cells_of(line, separator_);
        if (cells.size() > columns_.size())
            fail(cells[columns_.size()],
                 fmt::format("this row has more cells than the {} {}{}", has_header_ ? "header's" : "others'",
                             columns_.size(),
                             separator_ == ',' ? "; with decimal commas, separate the cells with ;" : ""));
        // With blanks between the cells, nothing tells which one is missing.
        if (separator_ == ' ' && cells.size() < columns_.size())
            fail(line.after(), fmt::format("a cell is empty: this row has {} of {}", cells.size(), columns_.size()));
        rows_.push_back(line);
        if (rows_.size() * columns_.size() > most_cells) fail(line, "this table passes the limit of 200 million cells");
        cells.resize(columns_.size(), line.after());
        for (Column& column : columns_) {
            const Place& cell = cells[column.position];
            const auto number = number_in(cell.text());
            column.values.push_back(number.value_or(NAN));
            if (number) marks[column.position].note(cell);
            else if (auto& first = marks_gap(cell.text()) ? column.first_gap : column.first_text; !first) first = cell;
        }
        return true;
    });
    note_doubts(columns_, marks, separator_);
    std::erase_if(columns_,
                  [](const Column& one) { return one.name.empty() && !one.first_text && !one.has_numbers(); });
}

void Table::drop_index(const HeadingTest& is_wanted) {
    const auto is_index = [&](const Column& column) {
        const bool is_named_so =
            column.name.starts_with("Unnamed: ") || (column.name == "index" && columns_.size() > 2);
        return (column.name.empty() || (is_named_so && !is_wanted(column.name))) &&
               std::ranges::all_of(column.values, [](double value) { return value == std::floor(value); });
    };
    while (has_header_ && columns_.size() > 1 && is_index(columns_.front())) columns_.erase(columns_.begin());
    if (columns_.empty()) throw InputError(fmt::format("{} has no rows of numbers", file()));
}

const Column& Table::column(const Place& name) const {
    const std::string_view wanted = name.text();
    if (!has_header_) fail(name, fmt::format("{} has no header, so its columns have no names", file()));
    const std::array<std::function<bool(const Column&)>, 3> tests{
        [&](const Column& one) { return one.name == wanted; },
        [&](const Column& one) { return Heading{one.name}.name == wanted; },
        [&](const Column& one) { return may_stand_for(one.name, wanted); }};
    for (const auto& fits : tests) {
        const auto count = std::ranges::count_if(columns_, fits);
        if (count == 1) return *std::ranges::find_if(columns_, fits);
        std::vector<std::string_view> fitting;
        for (const Column& one : columns_)
            if (fits(one)) fitting.emplace_back(one.name);
        if (count > 1)
            fail(name, fmt::format("several columns of {} fit this name: {}", file(), fmt::join(fitting, ", ")));
    }
    constexpr std::size_t most_listed = 20;
    std::vector<std::string> names;
    for (const Column& one : std::span{columns_}.first(std::min(columns_.size(), most_listed)))
        names.push_back(one.name);
    fail(name, fmt::format("{} has no column '{}', but {}{}", file(), wanted, fmt::join(names, ", "),
                           did_you_mean(wanted, names)));
}

const std::vector<double>& Table::numbers_or_gaps(const Column& column) const {
    if (column.first_text) refuse_cell(*column.first_text, column);
    if (column.doubtful)
        fail(*column.doubtful, fmt::format("the number in {} can be read in two ways, with decimals or with thousands; "
                                           "add a 0 after decimals, or drop the separator of thousands",
                                           title_of(column)));
    return column.values;
}

const std::vector<double>& Table::numbers(const Column& column) const {
    if (column.first_gap && (!column.first_text || column.first_gap->begin < column.first_text->begin))
        refuse_cell(*column.first_gap, column);
    return numbers_or_gaps(column);
}

const std::vector<double>& Table::rising_numbers(const Column& column, bool may_repeat) const {
    const std::vector<double>& values = numbers(column);
    for (std::size_t row = 1; row < values.size(); ++row)
        if (values[row] < values[row - 1] || (values[row] == values[row - 1] && !may_repeat))
            fail(cell(row, column), fmt::format("{} must rise from row to row, but {} follows {}", title_of(column),
                                                values[row], values[row - 1]));
    return values;
}

std::vector<std::string> Table::texts(const Column& column) const {
    std::vector<std::string> all;
    for (std::size_t row = 0; row < rows_.size(); ++row) {
        const Place own = cell(row, column);
        std::string& text = all.emplace_back(own.text());
        const bool is_quoted = own.begin > 0 && source_->text[own.begin - 1] == '"';
        for (std::size_t at = 0; is_quoted && (at = text.find("\"\"", at)) != nowhere; ++at) text.erase(at, 1);
    }
    return all;
}

Place Table::cell(std::size_t row, const Column& column) const {
    if (row >= rows_.size()) return column.heading;
    const Cells cells = cells_of(rows_[row], separator_);
    return column.position < cells.size() ? cells[column.position] : rows_[row].after();
}

} // namespace xddot::parsing
