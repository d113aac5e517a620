#pragma once

#include "jit/ir.hpp"
#include "jit/large_stack.hpp"
#include "jit/target.hpp"
#include "jit/workspace.hpp"

namespace xddot::jit {

/// Hasty code is made in half the time, runs some times slower, and gives the same bits.
enum class Care : std::uint8_t { full, hasty };

/// Machine code that lives as long as this object.
class NativeCode {
public:
    NativeCode(Module module, const Target& target, Care care = Care::full);
    NativeCode(NativeCode&& other) noexcept;
    ~NativeCode();

    /// Whether more care would make it quicker.
    [[nodiscard]] bool can_improve() const { return can_improve_; }

    template <class Frame> void operator()(Frame& frame) const {
        if (workspace_doubles_) frame.workspace->reserve(*workspace_doubles_);
        if (frame_bytes_ <= largest_ordinary_frame) entry_(&frame);
        else call_on_large_stack(entry_, &frame, frame_bytes_);
        if (workspace_doubles_) frame.workspace->pass_on_error();
    }

private:
    struct Session;
    std::unique_ptr<Session> session_;
    void (*entry_)(void*) = nullptr;
    std::size_t frame_bytes_ = 0;
    bool can_improve_ = false;
    std::optional<std::size_t> workspace_doubles_;
    std::vector<std::shared_ptr<const void>> data_;
};

[[nodiscard]] std::string ir_listing(Module module);
[[nodiscard]] std::string assembly_listing(Module module, const Target& target);

} // namespace xddot::jit
