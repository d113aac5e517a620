#pragma once

#include "sweep/lane_memory.hpp"
#include "sweep/lanes.hpp"

namespace xddot::sweep {

/// One driver for a whole block, where each case is one batch of Verlet steps and one row. A driver for each would cost
/// as much as 2,000 steps. It gives the same bits as those do, and leaves to them every case that has more to report.
class ShortCases {
public:
    [[nodiscard]] static bool can_take(const run::Task& task);

    ShortCases(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew);

    /// Of the cases from `first` to below `end`, adds those that it leaves to `left`.
    void run(std::int64_t first, std::int64_t end, CaseBlock& block, std::vector<std::int64_t>& left);

private:
    void begin(std::int64_t first, std::size_t count);
    /// The values are those of the members from `first` on. One that fails the test is left to a driver.
    template <class Test> void require(std::size_t first, std::span<const double> values, Test test);
    void mark_plain_starts();
    void take_steps(std::size_t first, std::size_t count);
    void complete_rows();
    /// `first` is the case of member 0.
    void hand_over(std::int64_t first, model::Places members, CaseBlock& block) const;

    const run::Task& task_;
    const run::Kernel& single_;
    const EnsembleKernel& kernel_;
    const Crew& crew_;
    jit::FixedFrame::Arrays arrays_;
    // Of the present cases, each of which is a member:
    run::Cases::Batch values_;
    expr::Columns starts_; ///< A point, and then the kernel's inputs.
    expr::Columns accelerations_;
    expr::Columns damping_;
    expr::Columns rows_;
    std::vector<std::uint8_t> is_plain_;

    LaneMemory inputs_;
    LaneMemory states_;
    LaneMemory ends_;
    run::Guard guard_;
    jit::Workspace workspace_;
};

} // namespace xddot::sweep
