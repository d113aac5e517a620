#pragma once

#include "jit/ir.hpp"
#include "jit/large_stack.hpp"
#include "jit/target.hpp"

namespace xddot::jit {

/// Machine code that lives as long as this object.
class NativeCode {
public:
    NativeCode(Module module, const Target& target);
    NativeCode(NativeCode&& other) noexcept;
    ~NativeCode();

    template <class Frame> void operator()(Frame& frame) const {
        if (frame_bytes_ <= largest_ordinary_frame) entry_(&frame);
        else call_on_large_stack(entry_, &frame, frame_bytes_);
    }

private:
    struct Session;
    std::unique_ptr<Session> session_;
    void (*entry_)(void*) = nullptr;
    std::size_t frame_bytes_ = 0;
};

[[nodiscard]] std::string ir_listing(Module module);
[[nodiscard]] std::string assembly_listing(Module module, const Target& target);

} // namespace xddot::jit
