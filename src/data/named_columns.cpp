#include "data/named_columns.hpp"

#include "data/file_calls.hpp"
#include "parse/number_table.hpp"

#include <fmt/format.h>

namespace xddot::parsing {
namespace {

/// The name that the text starts with, if only indices and a time follow.
std::optional<std::string> leading_name(const std::string& text) {
    try {
        const Phrase phrase{text};
        const Tokens tokens = phrase.tokens;
        const bool has_form = tokens.size() == 1 || (tokens.size() > 3 && tokens[1].is("(") && tokens.back().is(")"));
        if (has_form && tokens[0].is_name()) return std::string{tokens[0].text()};
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): then it is no name.
    }
    return std::nullopt;
}

std::string without_unit(std::string_view text, const KnownNames& names) {
    const Heading heading{text};
    // q[N] and x(t0) have no unit.
    const bool is_name = names.contains(std::string{heading.unit});
    const bool has_unit = heading.is_set_apart ? is_unit(heading.unit) || !is_name : is_unit(heading.unit) && !is_name;
    return std::string{has_unit ? heading.name : text};
}

/// The heading as the problem spells it, if it is of one of these names.
std::optional<std::string> spelt_as(std::string_view heading, const KnownNames& names, bool in_any_case) {
    const std::string text = without_unit(heading, names);
    const auto name = leading_name(text);
    if (!name || names.contains(*name)) return name ? std::optional{text} : std::nullopt;
    const auto fits = [&](const std::string& one) { return lowered(one) == lowered(*name); };
    if (!in_any_case || !text.starts_with(*name) || std::ranges::count_if(names, fits) != 1) return std::nullopt;
    return *std::ranges::find_if(names, fits) + text.substr(name->size());
}

/// In another letter case only where no other column has the name itself.
std::optional<std::string> name_of(const Table::Column& column, const Table& table, const KnownNames& names) {
    if (const auto exact = spelt_as(column.name, names, false)) return exact;
    const auto name = spelt_as(column.name, names, true);
    const auto has_it = [&](const Table::Column& other) { return without_unit(other.name, names) == name; };
    return name && std::ranges::any_of(table.columns(), has_it) ? std::nullopt : name;
}

bool looks_misspelt(const Table::Column& column, const Table& table, const KnownNames& names) {
    const std::string text = without_unit(column.name, names);
    const std::string stem = text.substr(0, text.find_last_not_of("_0") + 1);
    if (text.ends_with("(0)") || text.ends_with("0）") || (text.ends_with('0') && names.contains(stem))) return true;
    // Beside a column of that name, it is another quantity.
    std::vector<std::string> free{names.begin(), names.end()};
    for (const Table::Column& other : table.columns()) std::erase(free, without_unit(other.name, names));
    return !near_name(text, free).empty();
}

void note_degrees(const Table::Column& column, const Table& table, NamedColumns& named) {
    if (lowered(column.unit).find("deg") != std::string::npos ||
        (column.unit.find("°") != std::string::npos && column.unit.find("°C") == std::string::npos))
        named.warnings.push_back(fmt::format("the column '{}' of {} is in degrees, and its numbers are taken as they "
                                             "stand; sin and cos take radians",
                                             column.name, table.file()));
}

std::string unused_warning(const Table::Column& column, const Table& table) {
    return fmt::format("nothing uses the column '{}' of {}", column.name, table.file());
}

Sweep labels_of(const Table::Column& column, const Table& table) {
    Sweep labels{.name = column.name.empty() ? "label" : column.name, .labels = table.texts(column)};
    // The rows have columns of these names already.
    for (const std::string_view taken : {"t", "case", "status", "event", "lyapunov"})
        if (labels.name == taken) labels.name += " label";
    for (std::size_t row = 0; row < labels.labels.size(); ++row) labels.values.push_back(static_cast<double>(row));
    return labels;
}

Table table_at(const Place& value, const KnownNames& names) {
    if (value.text().empty()) fail(value, "this needs the name of a file");
    return Table::load(value, unquoted(value).text(), names_one_of(names));
}

/// A text that was given no leave to read files learns nothing from one but the values of its own inputs.
NamedColumns read_cases_discreetly(const Place& value, const KnownNames& names) {
    try {
        NamedColumns named = cases_in(table_at(value, names), names);
        const auto is_input = [&](const Sweep& one) { return one.labels.empty() && spelt_as(one.name, names, false); };
        if (named.warnings.empty() && std::ranges::all_of(named.columns, is_input)) return named;
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): its text quotes the file.
    }
    fail(value, "this is no table of inputs alone; only a text that may open files is told more");
}

/// As in `t = [0, 1], x = [5, 7]`.
NamedColumns listed_measurements(const Place& value) {
    const std::vector<Token> tokens = tokenize(value);
    NamedColumns named;
    for (const Tokens column : split(tokens, ",")) {
        const std::vector<Tokens> sides = split(column, "=");
        auto numbers = sides.size() == 2 && !sides[0].empty() ? numbers_in(sides[1]) : std::nullopt;
        if (!numbers || numbers->width != 0)
            fail(value, "fit takes a file, or lists of numbers, as in t = [0, 1, 2], x = [5, 7, 6]");
        named.columns.push_back(
            {.name = std::string{place_of(sides[0]).text()}, .values = std::move(numbers->entries)});
    }
    return named;
}

} // namespace

HeadingTest names_one_of(const KnownNames& names) {
    return [&names](std::string_view heading) { return spelt_as(heading, names, true).has_value(); };
}

NamedColumns cases_in(const Table& table, const KnownNames& names) {
    if (!table.has_header())
        throw InputError(
            fmt::format("{} has no header; its first line must name the columns, such as k,x(0)", table.file()));
    const auto is_named = [&](const Table::Column& one) { return name_of(one, table, names).has_value(); };
    // Without one input, the error about the first heading says most.
    const bool keeps_all = std::ranges::none_of(table.columns(), is_named);
    NamedColumns named;
    for (const Table::Column& column : table.columns()) {
        const auto name = name_of(column, table, names);
        if (!name && column.first_text && !(column.has_numbers() && looks_misspelt(column, table, names))) {
            named.columns.push_back(labels_of(column, table));
        } else if (column.name.empty()) {
            fail(column.heading, "this column has no name in the header");
        } else if (name || keeps_all || looks_misspelt(column, table, names)) {
            named.columns.push_back(
                {.name = name.value_or(without_unit(column.name, names)), .values = table.numbers(column)});
            note_degrees(column, table, named);
        } else {
            named.warnings.push_back(unused_warning(column, table));
        }
    }
    if (std::ranges::none_of(named.columns, [](const Sweep& one) { return one.labels.empty(); }))
        fail(table.columns().front().heading, "no column of this table names a parameter or an initial value");
    return named;
}

NamedColumns measurements_in(const Table& table, const KnownNames& names) {
    const std::vector<Table::Column>& columns = table.columns();
    if (columns.size() < 2)
        fail(columns.front().heading, "a fit needs a column of times, and one of what was measured");
    auto time = std::ranges::find(columns, "t", [](const Table::Column& one) { return Heading{one.name}.name; });
    if (time == columns.end())
        time = std::ranges::find_if(columns, [](const Table::Column& one) { return may_stand_for(one.name, "time"); });
    if (time == columns.end()) time = columns.begin();
    if (const auto name = name_of(*time, table, names); name && name != "t" && !may_stand_for(*name, "time"))
        fail(time->heading, "a fit needs a column of times; name it t");
    NamedColumns named{{{.name = "t", .values = table.rising_numbers(*time, true)}}, {}};
    const auto is_named = [&](const Table::Column& one) { return &one != &*time && name_of(one, table, names); };
    const bool keeps_all = std::ranges::none_of(columns, is_named);
    for (const Table::Column& column : columns) {
        if (&column == &*time) continue;
        const auto name = name_of(column, table, names);
        if (name || (column.has_numbers() && (keeps_all || looks_misspelt(column, table, names)))) {
            named.columns.push_back(
                {.name = name.value_or(without_unit(column.name, names)), .values = table.numbers_or_gaps(column)});
            note_degrees(column, table, named);
        } else {
            named.warnings.push_back(unused_warning(column, table));
        }
    }
    return named;
}

NamedColumns read_cases(const Place& value, const KnownNames& names) {
    if (value.source->files == Files::cases) return read_cases_discreetly(value, names);
    require_leave_to_open(value);
    return cases_in(table_at(value, names), names);
}

NamedColumns read_measurements(const Place& value, const KnownNames& names) {
    if (value.text().ends_with(']') && value.text().find('=') != std::string_view::npos)
        return listed_measurements(value);
    require_leave_to_open(value);
    return measurements_in(table_at(value, names), names);
}

} // namespace xddot::parsing
