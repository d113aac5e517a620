#pragma once

#include "io/trace.hpp"

#include <array>
#include <string_view>

/// What all scripts for gnuplot share.
namespace xddot::io {

/// Okabe and Ito's, which people with any colour vision can tell apart.
constexpr std::array<std::uint32_t, 8> line_colours{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                                    0xE69F00, 0x56B4E9, 0x000000, 0x999999};

/// Text that gnuplot shows as it is.
[[nodiscard]] std::string literal(std::string_view text);
/// Whether gnuplot's six digits could not tell its labels apart.
[[nodiscard]] bool is_narrow(const Range& range);
/// Sets the terminal, the ranges and the look of the axes.
[[nodiscard]] std::string preamble(std::string_view terminal, const Range& x, const Range& y);

} // namespace xddot::io
