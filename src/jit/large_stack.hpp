#pragma once

#include <cstddef>

namespace xddot::jit {

/// Any thread is taken to have room for a frame of this many bytes.
constexpr std::size_t largest_ordinary_frame = std::size_t{256} * 1024;

/// Calls a function whose frame could overflow the thread's own stack.
void call_on_large_stack(void (*function)(void*), void* argument, std::size_t frame_bytes);

} // namespace xddot::jit
