#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace xddot::cli {

enum class Exit : std::uint8_t { done = 0, file_error = 1, bad_input = 2, run_failed = 3, interrupted = 130 };

/// To standard output. Throws FileError.
void print(std::string_view text);
/// To standard error.
void note(std::string message, std::string_view option_prefix);
void warn(std::string_view message);
void complain(std::string_view message);

/// Runs the work, and turns what it throws into a message and an exit code.
Exit reporting_errors(const std::function<Exit()>& work);

/// Such as "41 us" or "2 min".
[[nodiscard]] std::string duration_text(double seconds);

} // namespace xddot::cli
