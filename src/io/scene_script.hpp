#pragma once

#include <xddot/drawing.hpp>

#include <string_view>

/// Scripts with which gnuplot shows a drawing, to scale. It must have at least one time.
namespace xddot::io {

/// A few instants, the later the darker, over the whole paths of the masses.
[[nodiscard]] std::string still_script(const Drawing& drawing, std::string_view terminal);
/// An animated GIF.
[[nodiscard]] std::string animation_script(const Drawing& drawing);

} // namespace xddot::io
