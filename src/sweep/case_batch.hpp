#pragma once

#include "run/tasks/task.hpp"
#include "sweep/case_block.hpp"

namespace xddot::sweep {

/// The starts and the last rows of consecutive cases, its members, which are worked out for all at once. A member is
/// plain as long as nothing about it calls for a driver.
class CaseBatch {
public:
    explicit CaseBatch(const run::Task& task) : task_(task), kernel_(*task.kernel) {}

    void begin(std::int64_t first, std::size_t count);

    [[nodiscard]] std::size_t size() const { return is_plain_.size(); }
    /// A point, and then the kernel's inputs.
    [[nodiscard]] const expr::Columns& starts() const { return starts_; }
    /// As Kernel::damping gives it at the start.
    [[nodiscard]] const expr::Columns& damping() const { return damping_; }
    [[nodiscard]] std::span<const std::uint8_t> plain_marks() const { return is_plain_; }
    void leave_to_driver(std::size_t member) { is_plain_[member] = 0; }
    /// Those that have such a value in any of the columns.
    template <class Test> void leave_to_driver(const expr::Columns& columns, Test is_odd) {
        for (std::size_t i = 0; i < columns.size(); ++i) {
            const std::span values = columns[i];
            for (auto odd = values.begin(); (odd = std::find_if(odd, values.end(), is_odd)) != values.end(); ++odd)
                leave_to_driver(static_cast<std::size_t>(odd - values.begin()));
        }
    }

    /// The final points, which the steps must fill in.
    [[nodiscard]] expr::Columns& ends() { return ends_; }
    /// Unless they are the plan's.
    void count_steps(std::size_t member, std::int64_t taken, std::int64_t rejected) {
        steps_[member] = {taken, rejected};
    }
    /// The plain members go to the block, and the others to `left`.
    void finish(CaseBlock& block, std::vector<std::int64_t>& left);

private:
    void complete_rows();
    void hand_over(model::Places members, CaseBlock& block) const;

    const run::Task& task_;
    const run::Kernel& kernel_;
    std::int64_t first_ = 0;
    run::Cases::Batch values_;
    expr::Columns starts_;
    expr::Columns accelerations_;
    expr::Columns damping_;
    expr::Columns ends_;
    expr::Columns rows_;
    std::vector<std::uint8_t> is_plain_;
    std::vector<std::pair<std::int64_t, std::int64_t>> steps_;
    jit::Workspace workspace_;
};

} // namespace xddot::sweep
