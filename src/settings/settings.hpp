#pragma once

#include "parse/tokens.hpp"

#include <xddot/options.hpp>

#include <functional>

namespace xddot::parsing {

/// The value of a constant expression.
using Evaluator = std::function<double(Tokens)>;

/// Refuses a name that is no setting, or one that may not stand in a problem's text.
void check_setting_name(const Place& name);
/// Sets the field of `options` that `name` stands for.
void read_setting(const Place& name, const Place& value, const Evaluator& evaluate, Options& options);

/// Whether its formula may use what is swept or found.
[[nodiscard]] bool may_differ_between_cases(std::string_view setting);
/// Whether two settings cannot both hold, as `tol` and `dt`, or `last` and `every`.
[[nodiscard]] bool excludes(std::string_view a, std::string_view b);
/// Refuses values that are out of range, and settings that exclude each other.
void check_options(const Options& options);
/// Sets what `top` sets, and clears what that excludes.
void overlay(Options& base, const Options& top);
/// A line `:name value` for each field that is set.
[[nodiscard]] std::string write_settings(const Options& options);

} // namespace xddot::parsing
