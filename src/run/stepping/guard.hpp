#pragma once

#include "derive/kick.hpp"
#include "jit/frames.hpp"

#include <utility>

namespace xddot::run {

/// The slow and sure way to solve an implicit half kick, for what plain Newton cannot: a Jacobian that is
/// 0/0, a cusp, or a force in steps, such as floor(v).
class Guard final : public jit::Rescuer {
public:
    explicit Guard(std::span<const derive::NewtonBlock> blocks) : blocks_(blocks) {}

    void rescue(std::size_t block, double* values, std::size_t width) noexcept override;

    /// Whether a kick with finite inputs has had no solution since the last call.
    [[nodiscard]] bool take_failure() { return std::exchange(failed_, false); }
    /// How many kicks it has been given, ever.
    [[nodiscard]] std::int64_t rescues() const { return rescues_; }

private:
    std::span<const derive::NewtonBlock> blocks_;
    bool failed_ = false;
    std::int64_t rescues_ = 0;
};

} // namespace xddot::run
