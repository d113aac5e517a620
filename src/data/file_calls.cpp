#include "data/file_calls.hpp"

#include "data/table.hpp"
#include "parse/quotes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace xddot::parsing {
namespace {

struct FileCall {
    Place place;
    std::string_view function;
    Place file;
    std::optional<Place> column;
};

/// The call whose first argument is this string.
FileCall call_around(const Quoted& first, const Place& statement) {
    const std::string_view text = statement.source->text;
    const auto at = [&](std::size_t begin, std::size_t end) {
        return Place{statement.source, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)};
    };
    const Place opening = at(statement.begin, first.whole.begin).trimmed();
    const Place before = at(statement.begin, opening.end - 1).trimmed();
    const std::size_t name =
        before.text().find_last_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_") + 1;
    FileCall call{at(before.begin + name, first.whole.end), before.text().substr(name), first.inside, {}};
    const std::vector<std::string> functions{"table", "spline", "column"};
    if (!opening.text().ends_with('(') || std::ranges::count(functions, call.function) == 0)
        fail(first.whole,
             fmt::format("text in quotes names a file for table, spline or column, as in F = table(\"f.csv\"){}",
                         did_you_mean(call.function, functions)));
    Place rest = at(first.whole.end, statement.end).trimmed();
    if (const auto second = rest.text().starts_with(',') ? next_quoted(rest) : std::nullopt;
        second && at(rest.begin + 1, second->whole.begin).trimmed().text().empty()) {
        call.column = second->inside;
        rest = at(second->whole.end, statement.end).trimmed();
    }
    if (rest.begin == statement.end || text[rest.begin] != ')')
        fail(rest, fmt::format("{0} takes a file and perhaps a column, both in quotes: {0}(\"f.csv\", \"name\")",
                               call.function));
    call.place.end = rest.begin + 1;
    return call;
}

void require_named(const FileCall& call, const Place& statement) {
    const std::string_view before = Place{statement.source, statement.begin, call.place.begin}.trimmed().text();
    if (!before.ends_with('=') || before.find_first_of("':") != std::string_view::npos ||
        call.place.end != statement.end)
        fail(call.place, fmt::format("a {0} is a function; give it a name of its own, as in F = {0}(\"f.csv\"), and "
                                     "then write F(t), or 9.81*F(t)",
                                     call.function));
}

std::string numbers_of(const FileCall& call) {
    require_leave_to_open(call.file);
    if (call.file.text().empty()) fail(call.place, "this needs the name of a file");
    const Table table = Table::load(call.file, call.file.text(), [&](std::string_view heading) {
        return call.column && may_stand_for(heading, call.column->text());
    });
    std::span<const Table::Column> columns = table.columns();
    if (call.function == "column") {
        if (!call.column && columns.size() > 1)
            fail(call.place, fmt::format("{} has {} columns; name one, as in column(\"f.csv\", \"mass\")", table.file(),
                                         columns.size()));
        return fmt::format("[{}]",
                           fmt::join(table.numbers(call.column ? table.column(*call.column) : columns[0]), ", "));
    }
    // An index of names.
    if (table.has_header() && columns[0].name.empty() && !columns[0].has_numbers()) columns = columns.subspan(1);
    if (columns.size() < 2)
        fail(call.file,
             fmt::format("{} has one column, but a function needs two: its argument, such as the time, and its value",
                         table.file()));
    const Table::Column& own = call.column ? table.column(*call.column) : columns[1];
    if (call.column && &own == columns.data())
        fail(*call.column, fmt::format("this is the first column of {}, which holds the argument, such as the time; "
                                       "name another, or put the argument's column first",
                                       table.file()));
    const std::vector<double>& knots = table.rising_numbers(columns[0], false);
    if (knots.size() < 2) fail(call.file, fmt::format("{} has one row, but a function needs two", table.file()));
    return curve_text(call.function, knots, table.numbers(own));
}

} // namespace

void require_leave_to_open(const Place& name) {
    if (name.source->files != Files::any)
        fail(name,
             "this text may not open files; its host can allow that, with Files::any in C++ or files=True in Python");
}

std::string curve_text(std::string_view function, std::span<const double> knots, std::span<const double> values) {
    return fmt::format("{}([{}], [{}])", function, fmt::join(knots, ", "), fmt::join(values, ", "));
}

std::optional<std::string> with_files_read(const Place& statement) {
    std::string text;
    Place rest = statement;
    while (const auto quoted = next_quoted(rest)) {
        const FileCall call = call_around(*quoted, rest);
        if (call.function != "column") require_named(call, statement);
        text += rest.text().substr(0, call.place.begin - rest.begin);
        text += numbers_of(call);
        rest.begin = call.place.end;
    }
    return text.empty() ? std::nullopt : std::optional{text.append(rest.text())};
}

} // namespace xddot::parsing
