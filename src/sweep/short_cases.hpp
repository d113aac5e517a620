#pragma once

#include "sweep/case_batch.hpp"
#include "sweep/lanes.hpp"

namespace xddot::sweep {

/// Runs without drivers the cases that have no switches, few steps and one row. A driver would cost as much as 2,000
/// Verlet steps, or 20 adaptive ones. The bits are the same, and every case that has more to report is left to one.
class ShortCases {
public:
    virtual ~ShortCases() = default;
    [[nodiscard]] static bool can_take(const run::Task& task);
    [[nodiscard]] static std::unique_ptr<ShortCases> make(const run::Task& task, const EnsembleKernel& kernel,
                                                          const Crew& crew);

    /// Of the cases from `first` to below `end`, adds those that it leaves to `left`.
    virtual void run(std::int64_t first, std::int64_t end, CaseBlock& block, std::vector<std::int64_t>& left) = 0;
};

} // namespace xddot::sweep
