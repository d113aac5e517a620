#pragma once

#include "sweep/spool.hpp"

#include <xddot/report.hpp>

#include <functional>

namespace xddot::sweep {

/// The outcome of consecutive cases. They finish in any order, and each row has to wait for its case's status.
class CaseBlock {
public:
    /// `width` is that of a whole row: the case, what is varied, a single run's row, the status.
    CaseBlock(std::int64_t first, std::int64_t end, std::size_t width);

    void add_rows(std::int64_t index, std::span<const double> varied, const Rows& rows);
    /// One row for each of some consecutive cases. The columns are the varied values, and then those of a run.
    void add_good_cases(std::int64_t first, std::size_t count, std::span<const double* const> columns);
    void forget_rows(std::int64_t index);
    void finish_case(const Report& own);

    [[nodiscard]] const Report& report() const { return report_; }
    /// In case order, until `take` returns false.
    void deliver(const std::function<bool(const Rows&)>& take) const;

private:
    /// Room for so many whole rows.
    std::span<double> add_piece(std::int64_t index, std::size_t count);

    static constexpr std::size_t none = SIZE_MAX;
    /// Consecutive rows of one case in the spool.
    struct Piece {
        std::size_t start;
        std::size_t size;
        std::size_t next = none;
    };
    struct Case {
        std::size_t first_piece = none;
        std::size_t last_piece = none;
        Status status = Status::ok;
    };

    Case& case_at(std::int64_t index) { return cases_[static_cast<std::size_t>(index - first_)]; }

    std::int64_t first_;
    std::size_t width_;
    std::vector<Case> cases_;
    std::vector<Piece> pieces_;
    Spool spool_;
    Report report_;
};

} // namespace xddot::sweep
