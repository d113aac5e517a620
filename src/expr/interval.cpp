#include "expr/interval.hpp"

#include "expr/operations.hpp"

#include <cmath>
#include <numbers>

namespace xddot::expr {
namespace {

constexpr Interval everything{-HUGE_VAL, HUGE_VAL};
constexpr double quarter_turn = std::numbers::pi / 2;

bool holds_zero(Interval range) {
    return range.low <= 0 && range.high >= 0;
}

/// Each operation is monotonic in each operand between these points.
std::vector<double> turning_points(Interval range, bool periodic) {
    std::vector<double> points{range.low};
    if (range.high != range.low) points.push_back(range.high);
    if (range.low < 0 && range.high > 0) points.push_back(0);
    for (int turn = 0; periodic && turn < 4; ++turn)
        if (const double point = (std::ceil(range.low / quarter_turn) + turn) * quarter_turn; point < range.high)
            points.push_back(point);
    return points;
}

Interval by_turning_points(Op op, Interval a, Interval b) {
    Interval result{HUGE_VAL, -HUGE_VAL};
    bool has_gaps = false;
    for (const double x : turning_points(a, operation(op).periodic)) {
        for (const double y : turning_points(b, false)) {
            const double value = evaluate(op, {x, y, 0});
            has_gaps = has_gaps || std::isnan(value);
            if (!std::isnan(value)) result = {std::min(result.low, value), std::max(result.high, value)};
        }
    }
    if (result.low > result.high) return std::isinf(a.low) || std::isinf(b.low) ? everything : Interval{NAN, NAN};
    // tan is finite at the double nearest to its pole.
    return has_gaps || (operation(op).periodic && result.high - result.low > 1e15) ? everything : result;
}

} // namespace

Interval enclose(Op op, const std::array<Interval, 3>& operands) {
    const auto [a, b, c] = operands;
    if (op == Op::Select)
        return !holds_zero(a) ? b : a.low == a.high ? c : Interval{std::min(b.low, c.low), std::max(b.high, c.high)};
    if (is_part_of_solve(op) || (is_lookup(op) && b.low != b.high) || (op == Op::Div && holds_zero(b)))
        return everything;
    if (op == Op::Pow && holds_zero(a) && b.low < 0) return everything;
    return by_turning_points(op, a, operation(op).arity > 1 ? b : Interval{});
}

} // namespace xddot::expr
