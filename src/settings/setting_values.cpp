#include "settings/setting_values.hpp"

#include "data/named_columns.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace xddot::parsing {
namespace {

constexpr std::array<std::string_view, 4> cpu_names{"native", "avx512", "avx2", "baseline"};
/// More than this are written as a range if they form one, or a saved file could pass its limit.
constexpr std::size_t most_listed_times = 1000;

template <class Convert> auto list_of(const Typed& typed, std::string_view separator, const Convert& convert) {
    const std::vector<Token> tokens = tokenize(typed.place);
    std::vector<decltype(convert(Tokens{}))> items;
    for (const Tokens item : split(tokens, separator)) {
        if (item.empty())
            fail(typed.place, fmt::format("{} needs a value on each side of '{}'", typed.name, separator));
        items.push_back(convert(item));
    }
    return items;
}

double number_of(const Typed& typed) {
    require_short(typed.place);
    const std::vector<Token> tokens = tokenize(typed.place);
    if (tokens.empty()) fail(typed.place, fmt::format("{} needs a number", typed.name));
    return typed.evaluate(tokens);
}

std::int64_t as_whole(const Typed& typed, double value, double largest) {
    // Expressions such as 3/0.1 are whole only to rounding.
    if (std::abs(value - std::round(value)) > 4e-16 * std::abs(value))
        fail(typed.place, fmt::format("{} must be a whole number, not {}", typed.name, value));
    if (std::abs(value) > largest)
        fail(typed.place, fmt::format("{} passes its limit of {}", typed.name,
                                      largest == max_steps ? "2^53" : fmt::format("{:.0f}", largest)));
    return std::llround(value);
}

Sweep list_or_range(const Typed& typed, double most) {
    const std::size_t parts = split(tokenize(typed.place), ":").size();
    if (parts == 1) return {.name = {}, .values = list_of(typed, ",", typed.evaluate)};
    if (parts > 3)
        fail(typed.place,
             "a range is FIRST:LAST:COUNT, evenly spaced; for a logarithmic one, define k = 10^p and sweep p");
    const std::vector<double> range = list_of(typed, ":", typed.evaluate);
    if (range.size() != 3 || range[2] < 1) fail(typed.place, "a range is FIRST:LAST:COUNT, such as 0:10:101");
    const std::int64_t count = as_whole(typed, range[2], most);
    if (count == 1 && range[0] != range[1])
        fail(typed.place, "a range holds both its ends, so its count is at least 2");
    return {.name = {}, .first = range[0], .last = range[1], .count = count};
}

bool is_range(const std::vector<double>& values) {
    const Sweep even{.name = {}, .first = values.front(), .last = values.back(), .count = std::ssize(values)};
    const double rounding = 1e-15 * (std::abs(even.first) + std::abs(even.last));
    std::int64_t index = 0;
    return std::ranges::all_of(values, [&](double value) { return std::abs(value - even[index++]) <= rounding; });
}

} // namespace

void read_value(const Typed& typed, std::optional<double>& field) {
    field = number_of(typed);
}

void read_value(const Typed& typed, std::optional<std::int64_t>& field) {
    field = as_whole(typed, number_of(typed), max_steps);
}

void read_value(const Typed& typed, std::optional<int>& field) {
    field = static_cast<int>(as_whole(typed, number_of(typed), 1e6));
}

void read_value(const Typed& typed, bool& field) {
    if (!typed.place.text().empty() && typed.place.text() != "on")
        fail(typed.place, fmt::format("{} takes no value", typed.name));
    field = true;
}

void read_value(const Typed& typed, std::optional<Cpu>& field) {
    const auto* const found = std::ranges::find(cpu_names, typed.place.text());
    if (found == cpu_names.end()) fail(typed.place, fmt::format("cpu must be one of {}", fmt::join(cpu_names, ", ")));
    field = static_cast<Cpu>(found - cpu_names.begin());
}

void read_value(const Typed& typed, std::vector<std::string>& field) {
    field.clear();
    add_names(typed, field);
}

void read_value(const Typed& typed, std::vector<double>& field) {
    field = list_of(typed, ",", typed.evaluate);
}

void read_times(const Typed& typed, std::vector<double>& field) {
    const Sweep times = list_or_range(typed, 2e7);
    field.clear();
    for (std::int64_t i = 0; i < times.size(); ++i) field.push_back(times[i]);
}

void read_file_of_cases(const Typed& typed, std::vector<Sweep>& field) {
    field = read_cases(typed.place, {}).columns;
}

void read_file_of_measurements(const Typed& typed, std::vector<Sweep>& field) {
    field = read_measurements(typed.place, {}).columns;
}

void add_names(const Typed& typed, std::vector<std::string>& field) {
    std::vector<Place> items;
    for (const auto& [place, is_further_range] : list_of(typed, ",", [](Tokens item) {
             return std::pair{place_of(item),
                              item.size() > 2 && item[1].is("=") && find_outside_brackets(item, "..") < item.size()};
         })) {
        // As the second of `for i = 1..N, j = 1..M`.
        if (is_further_range && !items.empty()) items.back() = items.back().to(place);
        else items.push_back(place);
    }
    for (const Place& item : items) field.emplace_back(item.text());
}

void add_line(const Typed& typed, std::vector<std::string>& field) {
    std::vector<std::string> points;
    add_names(typed, points);
    field.push_back(value_text(points));
}

void add_sweep(const Typed& typed, std::vector<Sweep>& field) {
    const std::vector<Token> tokens = tokenize(typed.place);
    const auto sides = split(tokens, "=");
    if (sides.size() != 2 || sides[0].empty() || sides[1].empty())
        fail(typed.place, "a sweep is NAME=FIRST:LAST:COUNT or NAME=A,B,C");
    field.push_back(list_or_range({typed.name, place_of(sides[1]), typed.evaluate}, 1e9));
    field.back().name = place_of(sides[0]).text();
}

std::string value_text(bool /*field*/) {
    return {};
}

std::string value_text(const std::optional<Cpu>& field) {
    return std::string{cpu_names.at(static_cast<std::size_t>(field.value_or(Cpu::native)))};
}

std::string value_text(const std::vector<std::string>& field) {
    return fmt::format("{}", fmt::join(field, ", "));
}

std::string value_text(const std::vector<double>& field) {
    if (field.size() > most_listed_times && is_range(field))
        return fmt::format("{}:{}:{}", field.front(), field.back(), field.size());
    return fmt::format("{}", fmt::join(field, ", "));
}

std::string value_text(const std::vector<Sweep>& /*field*/) {
    throw InputError("save carries on one run from its last state, so it cannot be used with sweep or cases");
}

} // namespace xddot::parsing

std::int64_t xddot::Sweep::size() const {
    return values.empty() ? count : std::ssize(values);
}

double xddot::Sweep::operator[](std::int64_t index) const {
    if (!values.empty()) return values[static_cast<std::size_t>(index)];
    return index == count - 1 ? last
                              : first + (last - first) * static_cast<double>(index) / static_cast<double>(count - 1);
}
