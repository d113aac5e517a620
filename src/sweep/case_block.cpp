#include "sweep/case_block.hpp"

#include "run/totals.hpp"

#include <algorithm>

namespace xddot::sweep {

CaseBlock::CaseBlock(std::int64_t first, std::int64_t end, std::size_t width)
    : first_(first), width_(width), cases_(static_cast<std::size_t>(end - first)) {
    pieces_.reserve(cases_.size());
}

std::span<double> CaseBlock::add_piece(std::int64_t index, std::size_t count) {
    Case& own = case_at(index);
    (own.first_piece == none ? own.first_piece : pieces_[own.last_piece].next) = pieces_.size();
    own.last_piece = pieces_.size();
    pieces_.push_back({spool_.size(), count * width_});
    return spool_.extend(count * width_);
}

void CaseBlock::add_rows(std::int64_t index, std::span<const double> varied, const Rows& rows) {
    const std::size_t count = rows.size();
    auto cell = add_piece(index, count).begin();
    for (std::size_t row = 0; row < count; ++row) {
        *cell++ = static_cast<double>(index);
        for (const double value : varied) *cell++ = value;
        for (const double value : rows[row]) *cell++ = value;
        ++cell; // The status is not known yet.
    }
}

void CaseBlock::add_good_cases(std::int64_t first, std::size_t count, std::span<const double* const> columns) {
    double* const cells = add_piece(first, count).data();
    for (std::size_t row = 0; row < count; ++row) cells[row * width_] = static_cast<double>(first++);
    for (std::size_t i = 0; i < columns.size(); ++i)
        for (std::size_t row = 0; row < count; ++row) cells[row * width_ + 1 + i] = columns[i][row];
}

void CaseBlock::forget_rows(std::int64_t index) {
    case_at(index) = {};
}

void CaseBlock::finish_case(const Report& own) {
    case_at(own.reported_case).status = own.status;
    run::add_cases(report_, own);
}

void CaseBlock::deliver(const std::function<bool(const Rows&)>& take) const {
    constexpr std::size_t numbers_at_once = 16'384;
    std::vector<double> rows;
    for (const Case& own : cases_) {
        for (std::size_t piece = own.first_piece; piece != none; piece = pieces_[piece].next) {
            const std::size_t start = rows.size();
            rows.resize(start + pieces_[piece].size);
            spool_.read(pieces_[piece].start, std::span{rows}.subspan(start));
            for (std::size_t last = start + width_ - 1; last < rows.size(); last += width_)
                rows[last] = static_cast<double>(own.status);
            if (rows.size() < numbers_at_once) continue;
            if (!take({rows, width_})) return;
            rows.clear();
        }
    }
    if (!rows.empty()) take({rows, width_});
}

} // namespace xddot::sweep
