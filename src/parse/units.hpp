#pragma once

#include <string_view>

namespace xddot::parsing {

/// Whether people write a unit so, as with "kg" or "seconds". Nothing is converted.
[[nodiscard]] bool is_unit_word(std::string_view word);

} // namespace xddot::parsing
