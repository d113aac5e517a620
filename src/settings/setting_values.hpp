#pragma once

#include "settings/settings.hpp"

#include <fmt/format.h>

/// A setting's value as text, for each type of field in Options.
namespace xddot::parsing {

constexpr double max_steps = 0x1p53;

/// The text after a setting's name.
struct Typed {
    std::string_view name;
    Place place;
    const Evaluator& evaluate;
};

void read_value(const Typed& typed, std::optional<double>& field);
void read_value(const Typed& typed, std::optional<std::int64_t>& field);
void read_value(const Typed& typed, std::optional<int>& field);
void read_value(const Typed& typed, bool& field);
void read_value(const Typed& typed, std::optional<Cpu>& field);
void read_value(const Typed& typed, std::vector<std::string>& field);
void read_value(const Typed& typed, std::vector<double>& field);

/// A,B,C or FIRST:LAST:COUNT.
void read_times(const Typed& typed, std::vector<double>& field);
void read_file_of_cases(const Typed& typed, std::vector<Sweep>& field);
void read_file_of_measurements(const Typed& typed, std::vector<Sweep>& field);
void add_names(const Typed& typed, std::vector<std::string>& field);
void add_line(const Typed& typed, std::vector<std::string>& field);
void add_sweep(const Typed& typed, std::vector<Sweep>& field);

template <class Number> std::string value_text(const std::optional<Number>& field) {
    return fmt::format("{}", field.value_or(0));
}
[[nodiscard]] std::string value_text(bool field);
[[nodiscard]] std::string value_text(const std::optional<Cpu>& field);
[[nodiscard]] std::string value_text(const std::vector<std::string>& field);
[[nodiscard]] std::string value_text(const std::vector<double>& field);
/// Throws InputError: many runs have no one state to save.
[[nodiscard]] std::string value_text(const std::vector<Sweep>& field);

} // namespace xddot::parsing
