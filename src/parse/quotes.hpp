#pragma once

#include "parse/source.hpp"

#include <optional>

namespace xddot::parsing {

/// Text in quotes. It stands right after `(` or `,`; anywhere else such a mark is a prime.
struct Quoted {
    Place whole;
    Place inside;
};

/// That which follows the bracket or comma at this offset, within its line.
[[nodiscard]] std::optional<Quoted> quoted_after(const Source& source, std::size_t offset);
[[nodiscard]] std::optional<Quoted> next_quoted(const Place& place);

} // namespace xddot::parsing
